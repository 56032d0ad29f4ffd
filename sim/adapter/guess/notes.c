#include "sim/adapter/guess/notes.h"

#include "sim/adapter/guess/headers.h"
#include "sim/base/text.h"
#include "sim/io/output.h"

enum { MOST_NAMED_FILES = 8 };

static void put_called(FILE *out, const Reading *reading)
{
    static const size_t order[] = {FUNCTION_FREE,    FUNCTION_REALLOC, FUNCTION_CALLOC,
                                   FUNCTION_ALIGNED, PART_MAKE_HANDLE, FUNCTION_INIT,
                                   FUNCTION_CHECK};
    const Signature *malloc_function = reading->calls[FUNCTION_MALLOC].function;
    fprintf(out, "%s%s", malloc_function->scope, malloc_function->name);
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        const UserCall *call = &reading->calls[order[i]];
        if (call->function)
            fprintf(out, ", %s", call->function->name);
    }
}

/* Lists the chosen files that the user did not name, and returns their number. */
static size_t put_other_files(FILE *out, const Project *project)
{
    size_t count = 0;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->chosen && strcmp(file->path, project->path) != 0)
            fprintf(out, "%s%s", count++ ? ", " : ", with ",
                    file->is_distant ? file->path : base_name(file->path));
    }
    return count;
}

/* Says what was chosen, unless it is all as plain as in the lab. */
static void note_choices(Subject *subject, const Selection *selection, const Symbols *symbols)
{
    const Reading *reading = selection->reading;
    TextStream text;
    FILE *out = text_open(&text);
    put_called(out, reading);
    const size_t other_files = put_other_files(out, selection->project);
    if (!reading->calls[FUNCTION_FREE].function)
        fputs("; there is no free, so no block is given back", out);
    fprintf(out, "; the heap is %s", subject->memory);
    if (selection->kit)
        fprintf(out, "; as in %s", selection->kit->name);
    char *line = text_close(&text);
    const bool init_is_guessed = reading->calls[FUNCTION_INIT].function && !reading->init_is_sure;
    const bool has_glue = strings_contain(&symbols->defined, "mmsim_malloc") ||
                          strings_contain(&symbols->defined, GLUE_INIT);
    if (!reading->is_standard || has_glue || init_is_guessed || other_files > 0 || selection->kit ||
        !subject->spec.user.has_only_break)
        subject_note(subject, "%s: calling %s", subject->name, line);
    free(line);
}

/* Several files may have lacked the same header, which is then said once. */
static bool is_first_time(Strings *noted, const char *text)
{
    if (strings_contain(noted, text))
        return false;
    PUSH(*noted, must_copy(text));
    return true;
}

static void note_empty_headers(Subject *subject, const Project *project)
{
    Strings noted = {0};
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        for (size_t i = 0; file->chosen && i < file->empty_headers.count; i++) {
            const char *header = file->empty_headers.items[i];
            if (is_first_time(&noted, header))
                subject_note(subject, "%s: there is no %s, so %s", subject->name, header,
                             is_settings_header(header) ? "its settings are the defaults"
                                                        : "it is compiled without that header");
        }
    }
    strings_free(&noted);
}

/* A file that does not compile may be the one with the realloc, unless it is a program. */
static void note_broken_files(Subject *subject, const Project *project)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t count = 0;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->inspected && !file->flags && !file_mentions(file, "main") &&
            count++ < MOST_NAMED_FILES)
            fprintf(out, "%s%s", count > 1 ? ", " : "", base_name(file->path));
    }
    if (count > MOST_NAMED_FILES)
        fprintf(out, " and %zu more", count - MOST_NAMED_FILES);
    char *names = text_close(&text);
    if (count > 0)
        subject_note(subject, "%s: left out what does not compile: %s", subject->name, names);
    free(names);
}

void note_guesses(Subject *subject, const Selection *selection, const Symbols *symbols)
{
    if (selection->reading)
        note_choices(subject, selection, symbols);
    note_empty_headers(subject, selection->project);
    note_broken_files(subject, selection->project);
}

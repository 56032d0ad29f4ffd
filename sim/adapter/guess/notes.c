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
    const Signature *adder = reading->calls[PART_ADD_REGION].function;
    if (adder && !call_takes_memory(&reading->calls[FUNCTION_INIT]))
        fprintf(out, ", %s", adder->name);
}

/* Lists the chosen files that the user did not name, and returns their number. */
static size_t put_other_files(FILE *out, const Project *project)
{
    size_t count = 0;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->chosen && strcmp(file->source.path, project->path) != 0)
            fprintf(out, "%s%s", count++ ? ", " : ", with ",
                    file->is_distant ? file->source.path : base_name(file->source.path));
    }
    return count;
}

static void summarize(const Selection *selection)
{
    const Reading *reading = selection->reading;
    Project *project = selection->project;
    TextStream text;
    FILE *out = text_open(&text);
    put_called(out, reading);
    const size_t other_files = put_other_files(out, project);
    if (!reading->calls[FUNCTION_FREE].function)
        fputs("; there is no free, so no block is given back", out);
    project->summary = text_close(&text);
    project->kit_name = selection->kit ? selection->kit->name : NULL;
    project->is_obvious = reading->is_standard && other_files == 0 && !selection->kit &&
                          (!reading->calls[FUNCTION_INIT].function || reading->init_is_sure);
}

static void note_empty_headers(Build *build)
{
    const NamedTexts *stubs = &build->adapter->stub_headers;
    for (const NamedText *stub = stubs->items; stub != END_OF(*stubs); stub++)
        NOTE(build, "%s: there is no %s, so %s", build->name, stub->name,
             is_settings_header(stub->name) ? "its settings are the defaults"
                                            : "it is compiled without that header");
}

/* A file that does not compile may be the one with the realloc, unless it is a program. */
static void note_broken_files(const Project *project)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t count = 0;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (is_broken_part(file) && count++ < MOST_NAMED_FILES)
            fprintf(out, "%s%s", count > 1 ? ", " : "", base_name(file->source.path));
    }
    if (count > MOST_NAMED_FILES)
        fprintf(out, " and %zu more", count - MOST_NAMED_FILES);
    char *names = text_close(&text);
    if (count > 0)
        NOTE(project->build, "%s: left out what does not compile: %s", project->build->name, names);
    free(names);
}

void note_guesses(const Selection *selection)
{
    if (selection->reading)
        summarize(selection);
    note_empty_headers(selection->project->build);
    note_broken_files(selection->project);
}

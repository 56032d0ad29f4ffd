#include "sim/adapter/guess/refusals.h"

#include "sim/adapter/build/messages.h"
#include "sim/adapter/guess/names.h"
#include "sim/io/output.h"

enum { MOST_LISTED = 8 };

bool refuse_file(Project *project, const SourceFile *file)
{
    if (file->errors) {
        build_clear_messages(project->build);
        project->build->messages = must_copy(file->errors);
    }
    return refuse_compiling(project->build, &file->source);
}

void explain_lack(Project *project, Error *lack)
{
    const Strings *symbols = &project->build->lacking;
    for (size_t i = 0; i < symbols->count; i++) {
        for (const SourceFile *file = project->files.items; file != END_OF(project->files);
             file++) {
            if (!file->errors || !file_mentions(file, symbols->items[i]))
                continue;
            Error missing = *lack, broken;
            refuse_compiling(&(Build){.error = &broken, .messages = file->errors}, &file->source);
            const char *cause =
                span_empty(missing_header(file->errors)) ? strstr(file->errors, "error: ") : NULL;
            error_set(lack, "%s A file that names '%s' was left out: %s%s%.*s", missing.message,
                      symbols->items[i], broken.message, cause ? "; " : "",
                      cause ? (int)strcspn(cause, "\n") : 0, cause ? cause : "");
            return;
        }
    }
}

/* Returns the first public function that has the types for a part, best one with a fitting name. */
static const Signature *likely_function(const Signatures *functions, size_t part,
                                        const Type *handle)
{
    const Signature *first = NULL;
    for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
        Stem stem;
        if (f->is_static || !plan_call(f, part, handle).function ||
            (part == FUNCTION_MALLOC && mentions_any(f->name, "free")))
            continue;
        if (stem_for(f->name, part, &stem) && !mentions_any(stem.text, "list"))
            return f;
        if (!first && f->result.kind != TYPE_RECORD &&
            (part != FUNCTION_MALLOC || f->parameters[0].kind != TYPE_RECORD))
            first = f;
    }
    return first;
}

static void refuse_names(const Build *build, const Signature *taker, const Signature *giver)
{
    char *names = must_format("%s%s,%s%s", taker->scope, taker->name, giver->scope, giver->name);
    char *word = shell_word(names);
    error_set(build->error,
              "%s has no functions that are named like malloc and free; name its functions "
              "with --functions MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]. By their types, try "
              "--functions %s",
              build->name, word);
    free(word);
    free(names);
}

bool refuse_no_reading(Project *project, Reading *likely)
{
    const Build *build = project->build;
    Error *error = build->error;
    if (broken_allocator_file(project))
        return refuse_file(project, broken_allocator_file(project));
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->inspected && !file->compiles && !project->has_main_file)
            return refuse_file(project, file);
    }
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (has_stub_malloc(file))
            return FAIL(error,
                        "the malloc in %s is too short to allocate anything, and %s has no other",
                        file->source.path, build->name);
    }
    for (const Signature *f = project->functions.items; f != END_OF(project->functions); f++) {
        if (f->counts_objects && mentions_any(f->name, "alloc"))
            return FAIL(
                error,
                "%s: %s%s counts objects, and a trace counts bytes. Write a file that "
                "includes the template and has a line such as 'template class %.*s<char>;', "
                "and give that file to -a",
                build->name, f->scope, f->name, (int)strcspn(f->scope, "<"), f->scope);
    }
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (!file->inspected && !project->has_main_file)
            return FAIL(error,
                        "%s has too many files to read them all; name the one that has the malloc",
                        build->name);
    }
    const Signature *taker = likely_function(&project->functions, FUNCTION_MALLOC, NULL);
    const UserCall call = taker ? plan_call(taker, FUNCTION_MALLOC, NULL) : (UserCall){0};
    const Signature *giver = likely_function(&project->functions, FUNCTION_FREE, handle_of(&call));
    const SourceFile *first = project->files.items;
    if (!taker && first->source.is_cxx && file_mentions(first, "template"))
        return FAIL(error,
                    "%s has no malloc that mmsim can see, and a template has no code until it is "
                    "used. Write a file that includes it and has a line such as 'template class "
                    "Pool<char>;', and give that file to -a",
                    build->name);
    if (taker && giver) {
        refuse_names(build, taker, giver);
        *likely = (Reading){.calls = {call, plan_call(giver, FUNCTION_FREE, handle_of(&call))}};
        find_start(likely, &project->functions, true);
        return true;
    }
    return FAIL(error,
                "%s has no function with the types of %s; write one that calls its code, and name "
                "its functions with --functions MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]",
                build->name, taker ? "free, void f(void *)" : "malloc, void *f(size_t)");
}

/* Writes the text as one word for the shell, and frees it. */
static void put_quoted(FILE *out, char *text)
{
    char *word = shell_word(text);
    fputs(word, out);
    free(word);
    free(text);
}

/* Returns the value of --functions for a reading, up to the part `last`. The caller frees it. */
static char *function_names(const Reading *reading, size_t last)
{
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t part = 0; part <= last; part++) {
        const Signature *function = reading->calls[part].function;
        fputs(part ? "," : "", out);
        if (function)
            fprintf(out, "%s%s", function->scope, function->name);
        else if (part == FUNCTION_FREE)
            fputs("none", out);
    }
    return text_close(&text);
}

/* Returns whether the path of its file is enough to pick the reading. */
static bool is_alone_in_file(const Readings *readings, const Reading *reading)
{
    const size_t source = reading->calls[FUNCTION_MALLOC].function->source;
    for (const Reading *other = readings->items; other != END_OF(*readings); other++) {
        if (other != reading && other->calls[FUNCTION_MALLOC].function->source == source)
            return false;
    }
    return true;
}

void refuse_readings(const Project *project, const Readings *readings)
{
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = 0; i < MIN(readings->count, MOST_LISTED); i++) {
        const Reading *reading = &readings->items[i];
        size_t last = FUNCTION_CALLOC;
        while (last > FUNCTION_FREE && !reading->calls[last].function)
            last--;
        const size_t source = reading->calls[FUNCTION_MALLOC].function->source;
        fputs(i ? ", or -a " : "-a ", out);
        put_quoted(out, must_copy(project->files.items[source].source.path));
        if (is_alone_in_file(readings, reading))
            continue;
        fputs(" --functions ", out);
        put_quoted(out, function_names(reading, last));
    }
    char *choices = text_close(&text);
    error_set(project->build->error, "%s holds %zu allocators; pick one with %s",
              project->build->name, readings->count, choices);
    free(choices);
}

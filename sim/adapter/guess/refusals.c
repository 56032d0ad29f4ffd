#include "sim/adapter/guess/refusals.h"

#include "sim/adapter/guess/headers.h"
#include "sim/adapter/guess/names.h"
#include "sim/base/text.h"
#include "sim/io/output.h"

#include <ctype.h>

enum { MOST_LISTED = 8 };

/* Returns the name in capitals that the compiler's first error calls undeclared, or else an empty
 * span. A Makefile often defines such a constant. */
static Span missing_constant(const char *messages)
{
    const char *first = strstr(messages, "error: ");
    char *line = must_format("%.*s", first ? (int)strcspn(first, "\n") : 0, first ? first : "");
    Span name = span_of("");
    if (first && strstr(line, "declared")) {
        const char *at = first + strcspn(line, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
        const char *end = at + strspn(at, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
        const bool is_whole =
            !isalnum((unsigned char)at[-1]) && at[-1] != '_' && !isalnum((unsigned char)*end);
        if (is_whole && end - at > 1)
            name = (Span){at, end};
    }
    free(line);
    return name;
}

bool refuse_compiling(const Subject *subject, Project *project, const SourceFile *file,
                      Error *error)
{
    Build *build = &project->build;
    if (build->broken)
        return false;
    if (file && file->errors) {
        build_clear_messages(build);
        build->messages = must_copy(file->errors);
    }
    if (build->lacks_compiler) {
        const bool is_cxx = file && file->is_cxx;
        Strings command = compiler_command(subject->build.target, is_cxx);
        error_set(error, "cannot compile %s: there is no '%s'; install %s", subject->name,
                  command.items[0], is_cxx ? "g++, or set CXX" : "gcc, or set CC");
        strings_free(&command);
        return false;
    }
    const char *path = file ? file->path : subject->name;
    const Span header = missing_header(build->messages ? build->messages : "");
    project->may_need_32_bits = span_empty(header);
    const Span constant = missing_constant(build->messages ? build->messages : "");
    if (span_empty(header) && !span_empty(constant))
        return FAIL(error,
                    "%s does not compile; if your build defines %.*s, add --cflags -D%.*s=VALUE",
                    path, SPAN_ARGS(constant), SPAN_ARGS(constant));
    if (span_empty(header))
        return FAIL(error, "%s does not compile", path);
    return FAIL(error,
                "%s does not compile without %.*s; add the folder that has it, as in --cflags "
                "-IFOLDER",
                path, SPAN_ARGS(header));
}

bool refuse_unresolved(const Subject *subject, const Strings *symbols, Error *error)
{
    TextStream text;
    FILE *out = text_open(&text);
    const char *grower = NULL;
    for (size_t i = 0; i < symbols->count; i++) {
        const char *name = symbols->items[i];
        if (i > 0)
            fputs(i + 1 < symbols->count ? ", " : " and ", out);
        fprintf(out, "'%s'", name);
        if (mentions_any(name, "brk grow extend morecore"))
            grower = name;
    }
    fputs(", which neither it, the files beside it, nor mmsim defines.", out);
    if (grower)
        fprintf(out, " If %s works as sbrk does, add --cflags -D%s=mem_sbrk.", grower, grower);
    if (!grower || symbols->count > 1)
        fputs(" Add the source or the library that has the missing code, as in --cflags 'util.c "
              "-lname'.",
              out);
    char *rest = text_close(&text);
    error_set(error, "%s uses %s", subject->name, rest);
    free(rest);
    return false;
}

/* A file that failed to compile is the likely home of a symbol that it mentions. */
bool refuse_missing(const Subject *subject, Project *project, const Strings *symbols, Error *error)
{
    for (size_t i = 0; i < symbols->count; i++) {
        for (const SourceFile *file = project->files.items; file != END_OF(project->files);
             file++) {
            if (!file->errors || !file_mentions(file, symbols->items[i]))
                continue;
            Error missing, broken;
            refuse_unresolved(subject, symbols, &missing);
            refuse_compiling(subject, project, file, &broken);
            const char *cause =
                span_empty(missing_header(file->errors)) ? strstr(file->errors, "error: ") : NULL;
            return FAIL(error, "%s A file that names '%s' was left out: %s%s%.*s", missing.message,
                        symbols->items[i], broken.message, cause ? "; " : "",
                        cause ? (int)strcspn(cause, "\n") : 0, cause ? cause : "");
        }
    }
    return refuse_unresolved(subject, symbols, error);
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

static bool refuse_names(const Subject *subject, const Signature *taker, const Signature *giver,
                         Error *error)
{
    char *names = must_format("%s%s,%s%s", taker->scope, taker->name, giver->scope, giver->name);
    char *word = shell_word(names);
    error_set(error,
              "%s has no functions that are named like malloc and free; name its functions "
              "with --functions MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]. By their types, try "
              "--functions %s",
              subject->name, word);
    free(word);
    free(names);
    return false;
}

bool refuse_no_reading(const Subject *subject, Project *project, Error *error)
{
    if (broken_allocator_file(project))
        return refuse_compiling(subject, project, broken_allocator_file(project), error);
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->inspected && !file->flags && !project->has_main_file)
            return refuse_compiling(subject, project, file, error);
    }
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (has_stub_malloc(file))
            return FAIL(error,
                        "the malloc in %s is too short to allocate anything, and %s has no other",
                        file->path, subject->name);
    }
    for (const Signature *f = project->functions.items; f != END_OF(project->functions); f++) {
        if (f->counts_objects && mentions_any(f->name, "alloc"))
            return FAIL(
                error,
                "%s: %s%s counts objects, and a trace counts bytes. Write a file that "
                "includes the template and has a line such as 'template class %.*s<char>;', "
                "and give that file to -a",
                subject->name, f->scope, f->name, (int)strcspn(f->scope, "<"), f->scope);
    }
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (!file->inspected && !project->has_main_file)
            return FAIL(error,
                        "%s has too many files to read them all; name the one that has the malloc",
                        subject->name);
    }
    const Signature *taker = likely_function(&project->functions, FUNCTION_MALLOC, NULL);
    const UserCall call = taker ? plan_call(taker, FUNCTION_MALLOC, NULL) : (UserCall){0};
    const Signature *giver = likely_function(&project->functions, FUNCTION_FREE, handle_of(&call));
    const SourceFile *first = project->files.items;
    if (!taker && first->is_cxx && file_mentions(first, "template"))
        return FAIL(error,
                    "%s has no malloc that mmsim can see, and a template has no code until it is "
                    "used. Write a file that includes it and has a line such as 'template class "
                    "Pool<char>;', and give that file to -a",
                    subject->name);
    if (taker && giver)
        return refuse_names(subject, taker, giver, error);
    return FAIL(error,
                "%s has no function with the types of %s; write one that calls its code, and name "
                "its functions with --functions MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]",
                subject->name, taker ? "free, void f(void *)" : "malloc, void *f(size_t)");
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

bool refuse_readings(const Subject *subject, const Project *project, const Readings *readings,
                     Error *error)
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
        put_quoted(out, must_copy(project->files.items[source].path));
        if (is_alone_in_file(readings, reading))
            continue;
        fputs(" --functions ", out);
        put_quoted(out, function_names(reading, last));
    }
    char *choices = text_close(&text);
    error_set(error, "%s holds %zu allocators; pick one with %s", subject->name, readings->count,
              choices);
    free(choices);
    return false;
}

bool refuse_start(const Subject *subject, Project *project, const Reading *reading, Error *error)
{
    project->may_need_32_bits = true; /* An address may be passed in 4 bytes. */
    const Signature *unusable = reading->unusable_init;
    const UserCall *malloc_call = &reading->calls[FUNCTION_MALLOC];
    if (unusable && unusable->in_class)
        return FAIL(
            error,
            "%s: %s takes arguments that mmsim cannot know; write a my_malloc and a my_free "
            "around one object in a file beside it, and give that file to -a",
            subject->name, unusable->name);
    TextStream text;
    FILE *out = text_open(&text);
    if (unusable)
        fprintf(out, "%s takes arguments that mmsim cannot know. In a file beside it, call it",
                unusable->name);
    else
        fprintf(out,
                "%s takes a handle, and no function makes one from a size or a buffer. In a file "
                "beside it, make one",
                malloc_call->function->name);
    fprintf(out, " from a function 'start(void *memory, size_t size)'%s, and add --functions ",
            handle_of(malloc_call) ? " that returns the handle" : "");
    put_quoted(out, function_names(reading, FUNCTION_CALLOC));
    char *advice = text_close(&text);
    error_set(error, "%s: %s,start", subject->name, advice);
    free(advice);
    return false;
}

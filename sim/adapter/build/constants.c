#include "sim/adapter/build/constants.h"

#include "sim/base/text.h"
#include "sim/elf/symbols.h"
#include "sim/io/output.h"

#include <math.h>
#include <unistd.h>

enum { NAME_BYTES = 256, MOST_TRACE_NAMES = 256 };

/* Compiles constants in a section of their own, so that even zeros are stored in the object. */
static char *compile_constants(Build *build, const SourceFile *file, const char *definitions)
{
    char *text = must_format(
        "#define MMSIM_KEEP(name) __asm__(name) __attribute__((used, section(\"mmsim\")))\n"
        "#ifdef __cplusplus\n#define MMSIM_CONSTANT constexpr\n"
        "#else\n#define MMSIM_CONSTANT const\n#endif\n%s",
        definitions);
    char *source = build_write(build, ".c", text);
    char *all_flags =
        must_format("%s -w -include stddef.h -include stdint.h", file->flags ? file->flags : "");
    char *messages = build->messages;
    build->messages = NULL;
    char *object = source ? build_object(build, source, file->is_cxx, file->path, all_flags) : NULL;
    build_clear_messages(build);
    build->messages = messages;
    free(all_flags);
    free(source);
    free(text);
    return object;
}

/* C expressions to evaluate after a file. One that is only a name counts if it is a macro. */
typedef struct {
    Build *build;
    const SourceFile *file;
    const char *const *expressions;
    double *values; /* NaN where there is none, and infinite where it cannot be worked out */
} Questions;

static bool try_evaluating(const Questions *questions, size_t from, size_t to)
{
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = from; i < to; i++) {
        const char *expression = questions->expressions[i];
        if (strchr(expression, '('))
            fputs("#if 1\n", out);
        else
            fprintf(out, "#ifdef %s\n", expression);
        fprintf(
            out,
            "static MMSIM_CONSTANT double mmsim_%zu MMSIM_KEEP(\"mmsim_%zu\") = (%s);\n#endif\n", i,
            i, expression);
    }
    char *definitions = text_close(&text);
    char *object = compile_constants(questions->build, questions->file, definitions);
    for (size_t i = from; i < to; i++) {
        char name[32];
        snprintf(name, sizeof name, "mmsim_%zu", i);
        questions->values[i] = object ? NAN : INFINITY;
        if (object)
            read_constant(object, name, &questions->values[i], sizeof(double));
    }
    const bool compiled = object != NULL;
    free(object);
    free(definitions);
    return compiled;
}

/* If one expression does not compile, halving the list finds it and saves the others. */
static void evaluate(const Questions *questions, size_t from, size_t to)
{
    if (try_evaluating(questions, from, to) || to - from <= 1 || !try_evaluating(questions, 0, 0))
        return;
    const size_t middle = from + (to - from) / 2;
    evaluate(questions, from, middle);
    evaluate(questions, middle, to);
}

bool evaluate_integer(Build *build, const SourceFile *file, Span text, int64_t *value)
{
    uint64_t plain = 0;
    skip_blanks(&text);
    if (span_number(text, 10, &plain) && (*text.at != '0' || plain < 8)) { /* 010 is octal. */
        *value = (int64_t)plain;
        return true;
    }
    char *expression = must_format("(long long)(%.*s)", (int)span_length(text), text.at);
    double result = NAN;
    try_evaluating(&(Questions){build, file, &(const char *){expression}, &result}, 0, 1);
    free(expression);
    if (fabs(result) < 0x1p63)
        *value = (int64_t)result;
    return fabs(result) < 0x1p63;
}

static size_t kit_alignment(const Kit *kit, Target target)
{
    if (kit->align != ALIGN_OF_POINTER)
        return kit->align;
    return target == TARGET_NATIVE ? sizeof(void *) : 4;
}

/* A solution of the lab is held to the lab's alignment, whatever it declares. */
void read_declarations(Selection *selection, Subject *subject)
{
    static const char *const expressions[] = {"_Generic(mem_sbrk, void *(*)(int): 1, default: 0)",
                                              "PAGE_SZ",
                                              "ALIGNMENT",
                                              "MALLOC_ALIGNMENT",
                                              "portBYTE_ALIGNMENT",
                                              "MEM_ALIGNMENT",
                                              "ALIGN_SIZE"};
    enum { INT_SBRK, PAGE_BYTES, FIRST_ALIGNMENT, EXPRESSIONS = COUNT_OF(expressions) };
    double values[EXPRESSIONS] = {0};
    const Questions questions = {&selection->project->build, malloc_file(selection), expressions,
                                 values};
    if (strings_contain(&selection->symbols, "mem_sbrk"))
        evaluate(&questions, INT_SBRK, INT_SBRK + 1);
    else
        evaluate(&questions, PAGE_BYTES, EXPRESSIONS);
    subject->spec.user.sbrk_takes_int = values[INT_SBRK] == 1;
    selection->page_size = values[PAGE_BYTES];
    for (size_t i = FIRST_ALIGNMENT; i < EXPRESSIONS && !subject->align; i++) {
        if (values[i] == 4 || values[i] == 8)
            subject->align = (size_t)values[i];
    }
    const Kit *kit = selection->kit;
    if (!kit)
        return;
    if (!subject->align)
        subject->align = kit_alignment(kit, subject->build.target);
    int64_t most = 0;
    if (kit->most_bytes &&
        evaluate_integer(questions.build, questions.file, span_of(kit->most_bytes), &most))
        subject->most_buffer = (uint64_t)most;
    subject->course = kit->is_course ? kit->name : NULL;
}

static void read_trace_names(Build *build, const SourceFile *file, Config *config)
{
    char *object = compile_constants(build, file,
                                     "static const char mmsim_names[][256] "
                                     "MMSIM_KEEP(\"mmsim_names\") = {DEFAULT_TRACEFILES};\n");
    char *names = must_alloc(MOST_TRACE_NAMES, NAME_BYTES);
    const size_t size =
        object ? read_constant(object, "mmsim_names", names, (size_t)MOST_TRACE_NAMES * NAME_BYTES)
               : 0;
    for (size_t at = 0; at < size; at += NAME_BYTES) {
        const size_t length = strlen(config->trace_names);
        snprintf(config->trace_names + length, sizeof config->trace_names - length, "%.255s\n",
                 names + at);
    }
    free(names);
    free(object);
}

/* Warns of the values that could not be worked out, and makes them count as absent. */
static void drop_unknown_values(Subject *subject, const char *path)
{
    double *values = subject->config.values;
    size_t unknown = 0;
    for (size_t i = 0; i < CONFIG_VALUES; i++)
        unknown += isinf(values[i]) != 0;
    if (unknown == CONFIG_VALUES)
        subject_note(subject, "warning: %s does not compile by itself, so nothing is taken from it",
                     path);
    for (size_t i = 0; i < CONFIG_VALUES; i++) {
        if (!isinf(values[i]))
            continue;
        values[i] = NAN;
        if (unknown < CONFIG_VALUES)
            subject_note(subject, "warning: %s: %s is not a constant number, so it is not used",
                         path, config_names[i]);
    }
}

void read_config(Build *build, const char *beside, Subject *subject)
{
    Config *config = &subject->config;
    const SourceFile file = {
        .path = must_format("%.*sconfig.h", (int)(base_name(beside) - beside), beside)};
    config->exists = access(file.path, F_OK) == 0;
    if (config->exists) {
        evaluate(&(Questions){build, &file, config_names, config->values}, 0, CONFIG_VALUES);
        drop_unknown_values(subject, file.path);
        if (build->options->for_grading)
            read_trace_names(build, &file, config);
    }
    free(file.path);
}

#include "sim/adapter/build/constants.h"

#include "sim/base/text.h"
#include "sim/elf/symbols.h"
#include "sim/io/output.h"

#include <math.h>

/* The constants get a section of their own, so that even zeros are stored in the object. */
char *compile_constants(Build *build, const UserFile *file, const char *definitions)
{
    char *text = must_format(
        "#define MMSIM_KEEP(name) __asm__(name) __attribute__((used, section(\"mmsim\")))\n"
        "#ifdef __cplusplus\n#define MMSIM_CONSTANT constexpr\n"
        "#else\n#define MMSIM_CONSTANT const\n#endif\n%s",
        definitions);
    const UserFile source = {build_write(build, ".c", text), file->is_cxx, file->flags};
    char *messages = build->messages;
    build->messages = NULL;
    char *object = source.path ? build_object(build, &source, file->path,
                                              "-w -include stddef.h -include stdint.h")
                               : NULL;
    build_clear_messages(build);
    build->messages = messages;
    free(source.path);
    free(text);
    return object;
}

typedef struct {
    Build *build;
    const UserFile *file;
    const char *const *expressions;
    double *values;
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

bool evaluate_integer(Build *build, const UserFile *file, Span text, int64_t *value)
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

void evaluate_all(Build *build, const UserFile *file, const char *const *expressions, size_t count,
                  double *values) /* NOLINT(readability-non-const-parameter) */
{
    evaluate(&(Questions){build, file, expressions, values}, 0, count);
}

#include "sim/adapter/build/absent.h"

#include "sim/adapter/guess/refusals.h"
#include "sim/io/output.h"

/* The 42 schools' libft is mostly a submodule, which a download leaves out. These of its functions
 * are the C library's under another name. */
static const struct {
    const char *name;
    const char *definition;
} replacements[] = {
    {"ft_memcpy", "void *ft_memcpy(void *a, void *b, size_t n) { return memmove(a, b, n); }"},
    {"ft_memmove", "void *ft_memmove(void *a, void *b, size_t n) { return memmove(a, b, n); }"},
    {"ft_memset", "void *ft_memset(void *a, int c, size_t n) { return memset(a, c, n); }"},
    {"ft_bzero", "void ft_bzero(void *a, size_t n) { memset(a, 0, n); }"},
    {"ft_strlen", "size_t ft_strlen(char *a) { return strlen(a); }"},
    {"ft_strcmp", "int ft_strcmp(char *a, char *b) { return strcmp(a, b); }"},
    {"ft_strncmp", "int ft_strncmp(char *a, char *b, size_t n) { return strncmp(a, b, n); }"},
};

/* Returns the source of a function that does the work of an absent one, or NULL. */
static const char *replacement(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(replacements); i++) {
        if (strcmp(name, replacements[i].name) == 0)
            return replacements[i].definition;
    }
    return NULL;
}

/* `lacking` holds the absent functions that have no replacement. */
static void note_absent(Subject *subject, const Strings *absent, const Strings *lacking)
{
    if (lacking->count < absent->count)
        subject_note(
            subject,
            "%s: there is no libft, so the C library stands in for its memory and string functions",
            subject->name);
    if (lacking->count > 0)
        subject_note(subject, "%s: nothing defines %s%s, so a call of %s would end the replay",
                     subject->name, lacking->items[0],
                     lacking->count > 1 ? " and other functions" : "",
                     lacking->count > 1 ? "one" : "it");
}

bool find_absent(Subject *subject, Selection *selection, const Symbols *symbols, Error *error)
{
    /* Libraries that --cflags links are unknown here, so then the loader has the last word. */
    const char *cflags = subject->build.cflags ? subject->build.cflags : "";
    if (strstr(cflags, "-l") || strstr(cflags, ".so") || strstr(cflags, "-fsanitize"))
        return true;
    Strings lacking = {0};
    bool only_called = true;
    for (size_t i = 0; i < symbols->unbound.count; i++) {
        const char *name = symbols->unbound.items[i];
        if (worker_defines(name))
            continue;
        PUSH(selection->absent, must_copy(name));
        if (replacement(name))
            continue;
        PUSH(lacking, must_copy(name));
        only_called &= !strings_contain(&symbols->addressed, name);
    }
    if (lacking.count > 0)
        refuse_missing(subject, selection->project, &lacking, &subject->lacks);
    if (only_called)
        note_absent(subject, &selection->absent, &lacking);
    strings_free(&lacking);
    return only_called || FAIL(error, "%s", subject->lacks.message);
}

char *absent_source(const Selection *selection)
{
    if (selection->absent.count == 0)
        return NULL;
    TextStream text;
    FILE *out = text_open(&text);
    fputs("#include <string.h>\nvoid host_lacks(const char *symbol);\n", out);
    for (size_t i = 0; i < selection->absent.count; i++) {
        const char *name = selection->absent.items[i];
        if (replacement(name))
            fprintf(out, "%s\n", replacement(name));
        else
            fprintf(out,
                    "void mmsim_absent_%zu(void) __asm__(\"%s\");\n"
                    "void mmsim_absent_%zu(void) { host_lacks(\"%s\"); }\n",
                    i, name, i, name);
    }
    return text_close(&text);
}

#include "sim/subject/user/absent.h"

#include "sim/io/output.h"
#include "sim/subject/user/refusals.h"

bool find_absent(Subject *subject, Selection *selection, const Symbols *symbols, Error *error)
{
    /* Libraries that --cflags links are unknown here, so with those the loader has the last word.
     */
    const char *cflags = subject->build.cflags ? subject->build.cflags : "";
    if (strstr(cflags, "-l") || strstr(cflags, ".so") || strstr(cflags, "-fsanitize"))
        return true;
    bool only_called = true;
    for (size_t i = 0; i < symbols->unbound.count; i++) {
        const char *name = symbols->unbound.items[i];
        if (worker_defines(name))
            continue;
        PUSH(selection->absent, must_copy(name));
        only_called &= !strings_contain(&symbols->addressed, name);
    }
    if (selection->absent.count == 0)
        return true;
    refuse_missing(subject, selection->project, &selection->absent, &subject->lacks);
    if (!only_called)
        return FAIL(error, "%s", subject->lacks.message);
    subject_note(subject, "%s: nothing defines %s%s, so a call of %s would end the replay",
                 subject->name, selection->absent.items[0],
                 selection->absent.count > 1 ? " and other functions" : "",
                 selection->absent.count > 1 ? "one" : "it");
    return true;
}

char *absent_source(const Selection *selection)
{
    if (selection->absent.count == 0)
        return NULL;
    TextStream text;
    FILE *out = text_open(&text);
    fputs("void host_lacks(const char *symbol);\n", out);
    for (size_t i = 0; i < selection->absent.count; i++)
        fprintf(out,
                "void mmsim_absent_%zu(void) __asm__(\"%s\");\n"
                "void mmsim_absent_%zu(void) { host_lacks(\"%s\"); }\n",
                i, selection->absent.items[i], i, selection->absent.items[i]);
    return text_close(&text);
}

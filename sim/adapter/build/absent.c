#include "sim/adapter/build/absent.h"

#include "sim/base/text.h"
#include "sim/io/output.h"

void describe_lack(const char *allocator, const Strings *symbols, Error *error)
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
    error_set(error, "%s uses %s", allocator, rest);
    free(rest);
}

bool find_absent(Assembly *assembly, const Symbols *symbols, Error *lacks)
{
    Build *build = assembly->build;
    const Strings *absent = &assembly->absent;
    bool only_called = true;
    /* With libraries that we do not know, the loader has the last word. */
    for (size_t i = 0; !links_libraries(build->adapter) && i < symbols->unbound.count; i++) {
        const char *name = symbols->unbound.items[i];
        if (assembly_supplies(assembly, name))
            continue;
        PUSH(assembly->absent, must_copy(name));
        PUSH(build->lacking, must_copy(name));
        only_called &= !strings_contain(&symbols->addressed, name);
    }
    if (absent->count == 0)
        return true;
    describe_lack(build->name, absent, lacks);
    if (only_called)
        NOTE(build, "%s: nothing defines %s%s, so a call of %s would end the replay", build->name,
             absent->items[0], absent->count > 1 ? " and other functions" : "",
             absent->count > 1 ? "one" : "it");
    return only_called || FAIL(build->error, "%s", lacks->message);
}

char *absent_source(const Assembly *assembly)
{
    if (assembly->absent.count == 0)
        return NULL;
    TextStream text;
    FILE *out = text_open(&text);
    fputs("void host_lacks(const char *symbol);\n", out);
    for (size_t i = 0; i < assembly->absent.count; i++)
        fprintf(out,
                "void mmsim_absent_%zu(void) __asm__(\"%s\");\n"
                "void mmsim_absent_%zu(void) { host_lacks(\"%s\"); }\n",
                i, assembly->absent.items[i], i, assembly->absent.items[i]);
    return text_close(&text);
}

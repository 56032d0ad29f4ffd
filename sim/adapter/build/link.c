#include "sim/adapter/build/link.h"

#include "sim/adapter/build/absent.h"
#include "sim/adapter/build/glue.h"
#include "sim/adapter/build/wrappers.h"
#include "sim/io/output.h"

#include <string.h>

/* One attempt to link. */
typedef struct {
    const Assembly *assembly;
    Build *build;
    char *flags;    /* for every object */
    Strings inputs; /* objects, and flags for the linker */
    bool is_cxx;
    bool failed;
} Link;

static void add_object(Link *link, const UserFile *source, const char *included,
                       const char *more_flags)
{
    link->failed |= !source->path;
    if (link->failed)
        return;
    char *flags = must_format("%s %s", link->flags, more_flags);
    char *object = build_object(link->build, source, included, flags);
    link->failed = !object;
    link->is_cxx |= source->is_cxx;
    if (object)
        PUSH(link->inputs, object);
    free(flags);
}

/* Compiles text of ours, if there is any, and frees it. The file `including` is read first, and
 * gives its language and its flags. A class that has only one instance hides its constructor, so
 * C++ is told to ignore `private`. */
static void add_text(Link *link, char *text, const Unit *including)
{
    if (!text)
        return;
    UserFile source = including ? including->source : (UserFile){0};
    source.path = build_write(link->build, ".c", text);
    add_object(link, &source, including ? including->source.path : NULL,
               source.is_cxx ? "-w -fno-access-control" : "-w");
    free(source.path);
    free(text);
}

static void add_script(Link *link, const char *option, char *text)
{
    char *path = build_write(link->build, ".ld", text);
    link->failed |= !path;
    PUSH(link->inputs, must_copy("-Xlinker"));
    PUSH(link->inputs, must_format("%s%s", option, path ? path : ""));
    free(path);
    free(text);
}

/* Several of the files may have a main, so only the first keeps that name. */
static void add_units(Link *link, const Unit *included)
{
    const Assembly *assembly = link->assembly;
    for (size_t i = 0; i < assembly->units.count; i++) {
        const Unit *unit = &assembly->units.items[i];
        char rename[48] = "";
        if (included || link->inputs.count > 0)
            snprintf(rename, sizeof rename, "-Dmain=unused_main_%zu", i);
        if (unit != included)
            add_object(link, &unit->source, NULL, rename);
    }
}

/* The address of a heap's symbol is not known until a worker has its buffer. So each is an indirect
 * function, for which the loader asks a resolver where it lies. They need a library of their own,
 * or the linker would give them fixed addresses. */
static void add_heap_symbols(Link *link)
{
    static const char *const places[HEAP_SYMBOLS] = {"b->start", "b->start + b->size", "b->size"};
    char *const *names = link->build->adapter->heap_symbols;
    if (!names[SYMBOL_START])
        return;
    TextStream text;
    FILE *out = text_open(&text);
    fputs("struct buffer { char *start; __SIZE_TYPE__ size; } *host_buffer(void);\n", out);
    for (size_t i = 0; i < HEAP_SYMBOLS; i++) {
        if (names[i])
            fprintf(out,
                    "static void *find_%zu(void) { struct buffer *b = host_buffer(); return (void "
                    "*)(%s); }\n"
                    "void symbol_%zu(void) __asm__(\"%s\") __attribute__((ifunc(\"find_%zu\")));\n",
                    i, places[i], i, names[i], i);
    }
    Link own = {link->assembly, link->build, "", .failed = link->failed};
    add_text(&own, text_close(&text), NULL);
    char *library = own.failed ? NULL : build_library(link->build, &own.inputs, false);
    link->failed |= !library;
    if (library)
        PUSH(link->inputs, library);
    strings_free(&own.inputs);
}

static void put_fenced(FILE *out, const char *symbol, size_t number)
{
    const int length = (int)strcspn(symbol, ".");
    fprintf(out, ". = ALIGN(4096); *(.bss.%.*s .bss.%.*s.*) " FENCE_SYMBOL "%zu = .; . += 4096;\n",
            length, symbol, length, symbol, number);
}

/* Places each large variable by itself, with room behind it, where an overrun can be seen. */
static char *fence_script(const Assembly *assembly)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t count = 0;
    fputs("SECTIONS { .bss_arrays (NOLOAD) : {\n", out);
    put_fenced(out, "*" GLUE_OBJECT, count++);
    put_fenced(out, "*" GLUE_STATE, count++);
    for (const Unit *unit = assembly->units.items; unit != END_OF(assembly->units); unit++) {
        const Symbols *symbols = &unit->inspection->symbols;
        for (const Symbol *symbol = symbols->all.items; symbol != END_OF(symbols->all); symbol++) {
            if (symbol->is_variable && symbol->size >= SMALLEST_ARRAY)
                put_fenced(out, symbol->name, count++);
        }
    }
    fputs(". += 16; } } INSERT AFTER .bss;\n", out);
    return text_close(&text);
}

/* Exports only what the worker calls, so that the linker can drop what that does not reach. */
static char *export_script(const UserCode *user)
{
    TextStream text;
    FILE *out = text_open(&text);
    fputs("{ global: mmsim_*; ", out);
    for (size_t i = 0; i < FUNCTIONS; i++) {
        if (*user->functions[i])
            fprintf(out, "%s; ", user->functions[i]);
    }
    fputs("local: *; };\n", out);
    return text_close(&text);
}

/* Where several files define the same name, these ways to link are tried in turn. */
enum {
    AS_IT_IS,
    COMMON_VARIABLES, /* older compilers allowed that for a variable, as through a header */
    C99_INLINE,       /* this only shows whether inline functions are all that is left */
    FIRST_COPY_WINS,  /* if so, any copy will do, and none is missing where it is not inlined */
};
static const char *const style_flags[] = {"", "-fcommon", "-fcommon -fno-gnu89-inline", "-fcommon"};

/* Code often needs symbols that nothing has, but only in functions that the replay never reaches.
 */
static bool has_loose_ends(const Assembly *assembly)
{
    for (const Unit *unit = assembly->units.items; unit != END_OF(assembly->units); unit++) {
        const Strings *unbound = &unit->inspection->symbols.unbound;
        for (size_t i = 0; i < unbound->count; i++) {
            if (!assembly_supplies(assembly, unbound->items[i]))
                return true;
        }
    }
    return false;
}

static char *try_linking(const Assembly *assembly, LinkPurpose purpose, int style, UserCode *user)
{
    Link link = {assembly, .build = assembly->build};
    const bool has_calls = link.build->adapter->interface == INTERFACE_FUNCTIONS;
    const bool drops_unused = purpose == LINK_REACHABLE || has_loose_ends(assembly);
    link.flags = must_format("%s %s -fdata-sections %s", style_flags[style],
                             purpose == LINK_REACHABLE ? "-O0" : "",
                             drops_unused ? "-ffunction-sections" : "");
    build_clear_messages(link.build);
    add_units(&link, included_unit(assembly));
    add_text(&link, has_calls ? write_glue(assembly, user) : NULL, included_unit(assembly));
    add_text(&link, absent_source(assembly), NULL);
    if (has_calls)
        add_text(&link, add_wrappers(assembly, link.is_cxx, &link.inputs), NULL);
    add_heap_symbols(&link);
    if (link.build->adapter->memory[FROM_ARRAYS])
        add_script(&link, "-T", fence_script(assembly));
    if (drops_unused) {
        add_script(&link, "--version-script=", export_script(user));
        PUSH(link.inputs, must_copy("-Wl,--gc-sections"));
    }
    if (style == FIRST_COPY_WINS)
        PUSH(link.inputs, must_copy("-Wl,--allow-multiple-definition"));
    char *library = link.failed ? NULL : build_library(link.build, &link.inputs, link.is_cxx);
    strings_free(&link.inputs);
    free(link.flags);
    return library;
}

/* Each try compiles every file, so the next link starts with the way that has worked. */
static char *link_somehow(const Assembly *assembly, LinkPurpose purpose, UserCode *user)
{
    Build *build = assembly->build;
    int style = build->link_style;
    char *library = try_linking(assembly, purpose, style, user);
    while (!library && style < C99_INLINE && !build->broken && build->messages &&
           (style == AS_IT_IS || strstr(build->messages, "multiple definition")))
        library = try_linking(assembly, purpose, ++style, user);
    if (library && style == C99_INLINE) {
        free(library);
        library = try_linking(assembly, purpose, ++style, user);
    }
    if (library)
        build->link_style = style;
    return library;
}

char *link_library(const Assembly *assembly, LinkPurpose purpose, UserCode *user, Symbols *symbols)
{
    Build *build = assembly->build;
    char *library = link_somehow(assembly, purpose, user);
    if (library && !symbols_read_any(library, symbols, build->error)) {
        build->broken = true;
        free(library);
        return NULL;
    }
    return library;
}

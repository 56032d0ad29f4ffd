#include "sim/adapter/guess/prebuilt.h"

#include "sim/adapter/build/glue.h"
#include "sim/adapter/guess/names.h"
#include "sim/elf/symbols.h"

#include <stdio.h>
#include <string.h>

/* The C library's form of each part, as far as a library can have it. */
static const struct {
    const char *ending;
    const char *arguments;
    TypeKind result;
} plain[] = {
    [FUNCTION_MALLOC] = {"malloc", "N", TYPE_BYTES},
    [FUNCTION_FREE] = {"free", "P", TYPE_VOID},
    [FUNCTION_REALLOC] = {"realloc", "PN", TYPE_BYTES},
    [FUNCTION_CALLOC] = {"calloc", "NN", TYPE_BYTES},
    [FUNCTION_INIT] = {"init", "", TYPE_VOID},
    [FUNCTION_CHECK] = {"checkheap", "N", TYPE_VOID},
};

static Signature plain_signature(const char *name, size_t part)
{
    const Type pointer = {.kind = TYPE_BYTES};
    const Type size = {.kind = TYPE_INTEGER, .size = sizeof(size_t)};
    Signature signature = {.result.kind = plain[part].result,
                           .parameter_count = strlen(plain[part].arguments)};
    snprintf(signature.name, sizeof signature.name, "%s", name);
    snprintf(signature.symbol, sizeof signature.symbol, "%s", name);
    if (strcmp(name, "mm_init") == 0)
        signature.result = size;
    for (size_t i = 0; i < signature.parameter_count; i++)
        signature.parameters[i] = plain[part].arguments[i] == ARG_POINTER ? pointer : size;
    return signature;
}

static bool is_listed(const Signatures *functions, const char *symbol)
{
    for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
        if (strcmp(f->symbol, symbol) == 0)
            return true;
    }
    return false;
}

/* Without debug information, a function with a standard name, or one that --functions names, is
 * taken to have the C library's type. */
static void assume_signatures(const Symbols *symbols, const char *named, Signatures *functions)
{
    for (size_t part = 0; part < COUNT_OF(plain); part++) {
        const size_t length = strcspn(named, ",");
        for (size_t i = 0; i < symbols->defined.count; i++) {
            const char *name = symbols->defined.items[i];
            const bool is_named = strlen(name) == length && strncmp(name, named, length) == 0;
            if ((is_named || standard_rank(name, plain[part].ending) > 0) &&
                !is_listed(functions, name))
                PUSH(*functions, plain_signature(name, part));
        }
        named += length + (named[length] == ',');
    }
}

static Signatures exported_functions(const char *library, const Symbols *symbols, const char *named)
{
    Signatures all = {0};
    Signatures exported = {0};
    read_signatures(library, &all);
    for (const Signature *f = all.items; f != END_OF(all); f++) {
        if (!f->in_class && !f->is_static && strings_contain(&symbols->defined, f->symbol) &&
            !is_listed(&exported, f->symbol))
            PUSH(exported, *f);
    }
    free(all.items);
    assume_signatures(symbols, named, &exported);
    return exported;
}

/* No glue is built for a library, so its functions must take no more than the C library's do. */
static bool call_directly(Subject *subject, Reading *reading, Error *error)
{
    const UserCall *check = &reading->calls[FUNCTION_CHECK];
    reading->calls[FUNCTION_ALIGNED] = (UserCall){0};
    if (!reading->init_is_sure)
        reading->calls[FUNCTION_INIT] = (UserCall){0};
    if (call_takes(check, ARG_HANDLE))
        reading->calls[FUNCTION_CHECK] = (UserCall){0};
    for (size_t part = 0; part <= FUNCTION_INIT; part++) {
        const UserCall *call = &reading->calls[part];
        if (call->function && strcmp(call->arguments, plain[part].arguments) != 0)
            return FAIL(error,
                        "%s: %s takes further arguments; name the library's source, and mmsim "
                        "supplies them",
                        subject->name, call->function->name);
    }
    describe_calls(reading, &subject->spec.user);
    return true;
}

static bool choose_exported(const Subject *subject, const Symbols *symbols,
                            const Signatures *functions, Reading *reading, Error *error)
{
    Readings readings = find_readings(functions, ANY_SOURCE);
    const bool is_clear = readings.count == 1;
    if (is_clear)
        *reading = readings.items[0];
    free(readings.items);
    const bool is_lab = is_clear && strings_contain(&symbols->defined, "mm_malloc");
    if (subject->build.functions && !is_lab)
        return named_reading(functions, subject->build.functions, subject->name, reading, error);
    return is_clear || FAIL(error,
                            "%s defines no mm_malloc and mm_free; name its functions with "
                            "--functions MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]",
                            subject->name);
}

static bool find_functions(Subject *subject, const Symbols *symbols, Error *error)
{
    const char *named = subject->build.functions;
    Signatures functions = exported_functions(subject->spec.library, symbols, named ? named : "");
    Reading reading = {0};
    const bool callable = choose_exported(subject, symbols, &functions, &reading, error) &&
                          call_directly(subject, &reading, error);
    free(functions.items);
    return callable;
}

bool subject_from_library(Subject *subject, Error *error)
{
    AllocatorSpec *spec = &subject->spec;
    Symbols symbols;
    if (subject->build.target != TARGET_NATIVE)
        return FAIL(error, "%s: --target %s needs the allocator's source", subject->name,
                    target_name(subject->build.target));
    if (!symbols_read(spec->library, &symbols, error))
        return false;
    const bool is_system = !subject->build.functions &&
                           strings_contain(&symbols.defined, "malloc") &&
                           !strings_contain(&symbols.defined, "mm_malloc");
    if (is_system)
        spec->backend = BACKEND_SYSTEM;
    else if (strings_contain(&symbols.defined, DESIGN_SYMBOL))
        spec->backend = BACKEND_USER_DESIGN;
    else
        spec->backend = BACKEND_USER_FUNCTIONS;
    spec->user.has_only_break = true;
    spec->user.uses_lab_heap = strings_contain(&symbols.needed, "mem_sbrk");
    const bool known =
        spec->backend != BACKEND_USER_FUNCTIONS || find_functions(subject, &symbols, error);
    symbols_free(&symbols);
    return known;
}

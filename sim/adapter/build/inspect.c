#include "sim/adapter/build/inspect.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

static const char *if_accepted(const Build *build, const UserFile *source, const char *flags)
{
    return compiler_accepts(build->target, source->is_cxx, flags) ? flags : "";
}

/* Unoptimized, no function is inlined away. The other flags drop data that is never used, and keep
 * classes that are never used. gcc and clang each know only some of them. */
static char *compile_unoptimized(Build *build, const UserFile *source)
{
    char *flags = must_copy("-O0");
    append_words(&flags, if_accepted(build, source, "-ftoplevel-reorder -fno-keep-static-consts"));
    if (source->is_cxx) {
        append_words(&flags, "-fno-eliminate-unused-debug-types");
        append_words(&flags, if_accepted(build, source, "-femit-class-debug-always"));
        append_words(&flags, if_accepted(build, source, "-fstandalone-debug"));
    }
    char *object = build_object(build, source, NULL, flags);
    free(flags);
    return object;
}

static const Inspection *find_known(const Build *build, const char *key)
{
    for (size_t i = 0; i < build->inspections.count; i++) {
        if (strcmp(build->inspections.items[i]->key, key) == 0)
            return build->inspections.items[i];
    }
    return NULL;
}

/* `source` is NULL for a library that came ready-made. */
static bool can_be_called(const Signature *function, const Symbols *symbols, const UserFile *source)
{
    if (!source)
        return !function->in_class && !function->is_static &&
               strings_contain(&symbols->defined, function->symbol);
    /* The debug information lacks the symbol of a static function in C++. */
    return function->in_class || (function->is_static && source->is_cxx) ||
           symbols_find(symbols, function->symbol);
}

static const Inspection *read_library(Build *build, const char *key, const char *library,
                                      const UserFile *source)
{
    Symbols symbols;
    if (!(source ? symbols_read_any : symbols_read)(library, &symbols, build->error))
        return NULL;
    Inspection *inspection = must_alloc(1, sizeof *inspection);
    *inspection = (Inspection){must_copy(key), .symbols = symbols};
    Signatures *functions = &inspection->functions;
    read_signatures(library, functions);
    size_t kept = 0;
    for (size_t i = 0; i < functions->count; i++) {
        if (can_be_called(&functions->items[i], &symbols, source))
            functions->items[kept++] = functions->items[i];
    }
    functions->count = kept;
    PUSH(build->inspections, inspection);
    return inspection;
}

const Inspection *inspect_source(Build *build, const UserFile *source, bool *compiles)
{
    char *key =
        must_format("%s %d %s", source->path, source->is_cxx, source->flags ? source->flags : "");
    const Inspection *inspection = find_known(build, key);
    build_clear_messages(build);
    char *object = inspection ? NULL : compile_unoptimized(build, source);
    *compiles = inspection || object;
    if (object) {
        build_clear_messages(build);
        char *library = build_library(build, &(Strings){&object, 1, 1}, source->is_cxx);
        inspection = library ? read_library(build, key, library, source) : NULL;
        free(library);
    }
    free(object);
    free(key);
    return inspection;
}

const Inspection *inspect_library(Build *build)
{
    const char *library = build->adapter->library;
    if (build->target != TARGET_NATIVE) {
        error_set(build->error, "%s: --target %s needs the allocator's source", build->name,
                  target_name(build->target));
        return NULL;
    }
    const Inspection *known = find_known(build, library);
    return known ? known : read_library(build, library, library, NULL);
}

Signature plain_signature(const char *name, size_t part)
{
    static const Type pointer = {.kind = TYPE_BYTES};
    static const Type size = {.kind = TYPE_INTEGER, .size = sizeof(size_t)};
    const bool takes_block = part == FUNCTION_FREE || part == FUNCTION_REALLOC;
    Signature signature = {.parameters = {takes_block ? pointer : size, size},
                           .parameter_count = 1};
    if (part == FUNCTION_REALLOC || part == FUNCTION_CALLOC || part == FUNCTION_ALIGNED)
        signature.parameter_count = 2;
    if (starts_allocator(part))
        signature.parameter_count = 0;
    if (returns_block(part) || strcmp(name, "mm_init") == 0)
        signature.result = returns_block(part) ? pointer : size;
    snprintf(signature.name, sizeof signature.name, "%s", name);
    snprintf(signature.symbol, sizeof signature.symbol, "%s", name);
    return signature;
}

bool worker_defines(const char *symbol)
{
    return dlsym(RTLD_DEFAULT, symbol) != NULL;
}

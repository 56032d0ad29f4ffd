#include "sim/adapter/build/build.h"

#include "sim/adapter/build/absent.h"
#include "sim/adapter/build/bind.h"
#include "sim/adapter/build/constants.h"
#include "sim/adapter/build/glue.h"
#include "sim/adapter/build/link.h"
#include "sim/adapter/build/macros.h"
#include "sim/adapter/build/messages.h"
#include "sim/io/csource.h"

#include <stdio.h>

#define MISTAKE(build, format, ...) FAIL((build)->error, "%s: " format, (build)->name, __VA_ARGS__)

static bool is_identifier(const char *text)
{
    Span rest = span_of(text);
    return *text && span_length(csource_take_identifier(&rest)) == strlen(text);
}

static bool check_names(Build *build)
{
    const Adapter *adapter = build->adapter;
    for (size_t i = 0; i < HEAP_SYMBOLS; i++) {
        const char *name = adapter->heap_symbols[i];
        if (name && (!is_identifier(name) || !adapter->heap_symbols[SYMBOL_START]))
            return MISTAKE(
                build, "\"heap_symbols\" needs a \"start\" and plain names, and has '%s'", name);
    }
    for (size_t i = 0; i < adapter->stub_headers.count; i++) {
        const char *name = adapter->stub_headers.items[i].name;
        if (!is_stub_name(name))
            return MISTAKE(
                build,
                "the name of a stub header cannot be '%s'; write it as #include does, without ..",
                name);
    }
    for (const NamedText *macro = adapter->macros.items; macro != END_OF(adapter->macros);
         macro++) {
        bool is_defined = false;
        for (size_t i = 0; i < adapter->sources.count; i++)
            is_defined |= defines_macro(adapter->sources.items[i].path, macro->name);
        if (!is_defined)
            return MISTAKE(build,
                           "no source file has a #define of %s; for a macro that none defines, use "
                           "the flag -D",
                           macro->name);
    }
    return true;
}

/* Refuses keys that contradict one another, or that would have no effect. */
static bool check_keys(Build *build)
{
    const Adapter *adapter = build->adapter;
    bool has_calls = false;
    bool has_memory = false;
    for (size_t part = 0; part < PARTS; part++)
        has_calls |= adapter->calls[part] != NULL;
    for (size_t i = 0; i < MEMORY_SOURCES; i++)
        has_memory |= adapter->memory[i];
    if ((adapter->library != NULL) == (adapter->sources.count > 0 || adapter->code))
        return MISTAKE(build, "an adapter has %s", "either \"sources\" or a \"library\"");
    if (adapter->interface == INTERFACE_SYSTEM && !adapter->library)
        return MISTAKE(build, "the interface \"system\" needs %s", "a \"library\"");
    if (adapter->interface != INTERFACE_FUNCTIONS)
        return !(has_calls || has_memory) ||
               MISTAKE(build, "this interface takes no %s", "\"functions\" or \"memory\"");
    if (adapter->library && (adapter->memory[FROM_ARRAYS] || adapter->memory[FROM_MMAP] ||
                             adapter->memory[FROM_MALLOC]))
        return MISTAKE(build, "of a library's memory, mmsim sees only %s; give its sources",
                       "\"sbrk\"");
    if (!adapter->calls[FUNCTION_MALLOC])
        return MISTAKE(build, "\"functions\" needs a %s",
                       "\"malloc\", such as \"my_malloc(size)\"");
    return has_memory ||
           MISTAKE(build, "%s must say where its heap comes from, as in [\"sbrk\"]", "\"memory\"");
}

static bool check_calls(const Assembly *assembly)
{
    Build *build = assembly->build;
    const Adapter *adapter = build->adapter;
    const Signature *malloc_function = &assembly->calls[FUNCTION_MALLOC].function;
    bool takes_buffer = adapter->heap_symbols[SYMBOL_START] != NULL;
    for (size_t part = 0; part < PARTS; part++) {
        const BoundCall *call = &assembly->calls[part];
        const Signature *function = &call->function;
        takes_buffer |= call_takes_buffer(call);
        if (adapter->library && part < FUNCTIONS && needs_glue(assembly, part))
            return MISTAKE(build,
                           "its %s differs from the C library's; name the library's source, and "
                           "mmsim supplies the rest",
                           call->unit ? function->name : part_names[part]);
        if ((function->in_class || function->is_static) && call->unit != included_unit(assembly))
            return MISTAKE(build,
                           "%s is static or a method, and all such functions must be in one file",
                           function->name);
        if (function->needs_object && (!malloc_function->needs_object ||
                                       strcmp(function->scope, malloc_function->scope) != 0))
            return MISTAKE(build, "%s needs an object, so the malloc must be a method of its class",
                           function->name);
    }
    if (takes_buffer == adapter->memory[FROM_BUFFER])
        return true;
    return MISTAKE(build, "%s",
                   takes_buffer ? "the code is given a buffer, so \"memory\" must list \"buffer\""
                                : "\"memory\" lists \"buffer\", but no call takes 'start' and "
                                  "there are no \"heap_symbols\"");
}

static bool link_for_replay(const Assembly *assembly, AllocatorSpec *spec, Symbols *symbols)
{
    symbols_free(symbols);
    char *library = link_library(assembly, LINK_FOR_REPLAY, &spec->user, symbols);
    snprintf(spec->library, sizeof spec->library, "%s", library ? library : "");
    free(library);
    return *spec->library || refuse_compiling(assembly->build, NULL);
}

/* The first link shows which functions are absent, and a second one adds their stand-ins. */
static bool make_library(Assembly *assembly, AllocatorSpec *spec, Symbols *symbols, Error *lacks)
{
    Build *build = assembly->build;
    const char *library = build->adapter->library;
    if (!library)
        return link_for_replay(assembly, spec, symbols) && find_absent(assembly, symbols, lacks) &&
               (assembly->absent.count == 0 || link_for_replay(assembly, spec, symbols));
    free(write_glue(assembly, &spec->user));
    return symbols_read(library, symbols, build->error) &&
           (realpath(library, spec->library) || MISTAKE(build, "%s: %m", library));
}

/* The lab's older memlib.h declares mem_sbrk with an int, which fills only half of a register. */
static bool sbrk_takes_int(const Assembly *assembly)
{
    const Unit *unit = assembly->calls[FUNCTION_MALLOC].unit;
    const Span test = span_of("_Generic(mem_sbrk, void *(*)(int): 1, default: 0)");
    int64_t answer = 0;
    return !assembly->build->adapter->library &&
           evaluate_integer(assembly->build, &unit->source, test, &answer) && answer == 1;
}

static void describe_functions(const Assembly *assembly, const Symbols *symbols, UserCode *user,
                               BuiltCode *code)
{
    find_memory(assembly, symbols, user, &code->memory);
    user->sbrk_takes_int = user->uses_lab_heap && sbrk_takes_int(assembly);
    for (const Symbol *symbol = symbols->all.items; symbol != END_OF(symbols->all); symbol++)
        code->global_bytes += symbol->is_variable || symbol->is_thread_local ? symbol->size : 0;
    code->has_glue = needs_glue(assembly, FUNCTION_MALLOC) || needs_glue(assembly, FUNCTION_INIT);
    code->takes_banks = assembly->calls[PART_ADD_REGION].unit ||
                        call_uses(&assembly->calls[FUNCTION_INIT], "regions");
}

bool build_adapter(Build *build, bool with_trace_names, AllocatorSpec *spec, BuiltCode *code)
{
    static const BackendId backends[INTERFACES] = {BACKEND_USER_FUNCTIONS, BACKEND_USER_DESIGN,
                                                   BACKEND_SYSTEM};
    const Adapter *adapter = build->adapter;
    const bool has_calls = adapter->interface == INTERFACE_FUNCTIONS;
    *code = (BuiltCode){!adapter->library, .align = (size_t)adapter->align,
                        .most_buffer = adapter->most_bytes};
    snprintf(code->course, sizeof code->course, "%s", adapter->course ? adapter->course : "");
    spec->backend = backends[adapter->interface];
    Assembly assembly = {0};
    Symbols symbols = {0};
    const bool built = check_keys(build) && check_names(build) && assembly_open(&assembly, build) &&
                       bind_calls(&assembly) && (!has_calls || check_calls(&assembly)) &&
                       make_library(&assembly, spec, &symbols, &code->lacks);
    if (built && has_calls)
        describe_functions(&assembly, &symbols, &spec->user, code);
    if (built)
        read_config(build, with_trace_names, &code->config);
    symbols_free(&symbols);
    assembly_free(&assembly);
    return built && !build->broken;
}

bool build_reachable(Build *build, Symbols *symbols)
{
    Assembly assembly;
    char *library = assembly_open(&assembly, build) && bind_calls(&assembly)
                        ? link_library(&assembly, LINK_REACHABLE, &(UserCode){0}, symbols)
                        : NULL;
    const bool linked = library != NULL;
    build_clear_messages(build);
    assembly_free(&assembly);
    free(library);
    return linked;
}

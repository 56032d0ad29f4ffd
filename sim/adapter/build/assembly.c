#include "sim/adapter/build/assembly.h"

#include "sim/adapter/build/inspect.h"
#include "sim/adapter/build/messages.h"
#include "sim/io/csource.h"

static bool add_source(Assembly *assembly, UserFile source, const char *shown)
{
    bool compiles = false;
    const Inspection *inspection = inspect_source(assembly->build, &source, &compiles);
    if (inspection)
        PUSH(assembly->units, (Unit){source, inspection});
    return inspection ||
           refuse_compiling(assembly->build, &(UserFile){(char *)shown, source.is_cxx, NULL});
}

bool assembly_open(Assembly *assembly, Build *build)
{
    const Adapter *adapter = build->adapter;
    *assembly = (Assembly){.build = build};
    if (adapter->library) {
        PUSH(assembly->units, (Unit){{.path = adapter->library}, inspect_library(build)});
        return assembly->units.items->inspection != NULL;
    }
    for (const UserFile *source = adapter->sources.items; source != END_OF(adapter->sources);
         source++) {
        if (!add_source(assembly, *source, source->path))
            return false;
    }
    if (!adapter->code)
        return true;
    char *text = must_format("#line 1 \"code\"\n%s", adapter->code);
    assembly->code_path = build_write(build, ".c", text);
    free(text);
    return assembly->code_path &&
           add_source(assembly, (UserFile){.path = assembly->code_path}, "the adapter's \"code\"");
}

void assembly_free(Assembly *assembly)
{
    for (BoundCall *call = assembly->calls; call < assembly->calls + PARTS; call++) {
        call_text_free(&call->text);
        strings_free(&call->arguments);
    }
    free(assembly->units.items);
    free(assembly->code_path);
    strings_free(&assembly->declarations);
    strings_free(&assembly->absent);
}

bool assembly_defines(const Assembly *assembly, const char *symbol)
{
    for (const Unit *unit = assembly->units.items; unit != END_OF(assembly->units); unit++) {
        if (strings_contain(&unit->inspection->symbols.defined, symbol))
            return true;
    }
    return false;
}

bool assembly_supplies(const Assembly *assembly, const char *symbol)
{
    bool bounds_heap = false;
    for (size_t i = 0; i < HEAP_SYMBOLS; i++) {
        const char *name = assembly->build->adapter->heap_symbols[i];
        bounds_heap |= name && strcmp(name, symbol) == 0;
    }
    return bounds_heap || assembly_defines(assembly, symbol) || worker_defines(symbol);
}

bool call_uses(const BoundCall *call, const char *word)
{
    for (size_t i = 0; i < call->text.arguments.count; i++) {
        const char *text = call->text.arguments.items[i];
        if (*text != '"' && csource_find(text, text, word))
            return true;
    }
    return false;
}

bool call_takes_buffer(const BoundCall *call)
{
    return call_uses(call, "start") || call_uses(call, "end") || call_uses(call, "regions");
}

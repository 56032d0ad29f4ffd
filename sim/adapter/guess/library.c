#include "sim/adapter/guess/library.h"

#include "sim/adapter/build/inspect.h"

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
static void list_functions(Project *project, const Inspection *library)
{
    const Strings *defined = &library->symbols.defined;
    const char *named = project->named ? project->named : "";
    for (const Signature *f = library->functions.items; f != END_OF(library->functions); f++) {
        if (!is_listed(&project->functions, f->symbol))
            PUSH(project->functions, *f);
    }
    for (size_t part = 0; part <= FUNCTION_CHECK; part++) {
        const size_t length = strcspn(named, ",");
        const char *ending = part == FUNCTION_CHECK ? "checkheap" : part_names[part];
        for (size_t i = 0; i < defined->count; i++) {
            const char *name = defined->items[i];
            const bool is_named = strlen(name) == length && strncmp(name, named, length) == 0;
            if ((is_named || standard_rank(name, ending) > 0) &&
                !is_listed(&project->functions, name))
                PUSH(project->functions, plain_signature(name, part));
        }
        named += length + (named[length] == ',');
    }
}

static bool choose_exported(Project *project, const Symbols *symbols, Reading *reading)
{
    const Build *build = project->build;
    Readings readings = find_readings(&project->functions, ANY_SOURCE);
    const bool is_clear = readings.count == 1;
    if (is_clear)
        *reading = readings.items[0];
    free(readings.items);
    const bool is_lab = is_clear && strings_contain(&symbols->defined, "mm_malloc");
    if (project->named && !is_lab)
        return named_reading(&project->functions, project->named, build->name, reading,
                             build->error);
    return is_clear || FAIL(build->error,
                            "%s defines no mm_malloc and mm_free; name its functions with "
                            "--functions MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]",
                            build->name);
}

/* No glue is built for a library, so the calls that would need it and can be spared are left out.
 */
static void keep_direct_calls(Reading *reading)
{
    reading->calls[FUNCTION_ALIGNED] = (UserCall){0};
    if (!reading->init_is_sure)
        reading->calls[FUNCTION_INIT] = reading->calls[PART_ADD_REGION] =
            reading->calls[PART_MAKE_HANDLE] = (UserCall){0};
    if (call_takes(&reading->calls[FUNCTION_CHECK], ARG_HANDLE))
        reading->calls[FUNCTION_CHECK] = (UserCall){0};
}

bool guess_library(Project *project, Reading *reading)
{
    Adapter *adapter = project->adapter;
    adapter->library = must_copy(project->path);
    const Inspection *library = inspect_library(project->build);
    if (!library)
        return false;
    const Strings *defined = &library->symbols.defined;
    if (!project->named && strings_contain(defined, "malloc") &&
        !strings_contain(defined, "mm_malloc"))
        adapter->interface = INTERFACE_SYSTEM;
    else if (strings_contain(defined, DESIGN_SYMBOL))
        adapter->interface = INTERFACE_DESIGN;
    if (adapter->interface != INTERFACE_FUNCTIONS)
        return true;
    adapter->memory[FROM_SBRK] = true;
    list_functions(project, library);
    if (!choose_exported(project, &library->symbols, reading))
        return false;
    keep_direct_calls(reading);
    return true;
}

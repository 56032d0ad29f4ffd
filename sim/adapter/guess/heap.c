#include "sim/adapter/guess/heap.h"

#include "sim/adapter/build/constants.h"
#include "sim/adapter/build/link.h"
#include "sim/adapter/build/wrappers.h"

/* A smaller variable is not enough of a heap to run without being given more. */
enum { SMALLEST_OWN_HEAP = 4096 };

/* A handout may bring a mem_sbrk of its own, which deals out one block from the system's malloc. */
static bool imitates_break(const Project *project)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->chosen && strings_contain(&file->symbols.defined, "mem_sbrk") &&
            strings_contain(&file->symbols.needed, "malloc"))
            return true;
    }
    return false;
}

static bool uses_break(const Selection *selection)
{
    if (imitates_break(selection->project))
        return false;
    return selection_needs(selection, "sbrk") || selection_needs(selection, "brk") ||
           selection_needs(selection, "mem_sbrk") ||
           (selection->kit && selection->kit->memory[FROM_SBRK]);
}

static bool needs_one_of(const Selection *selection, const char *symbols)
{
    for (size_t i = 0; i < selection->symbols.count; i++) {
        const char *symbol = selection->symbols.items[i];
        if (is_one_of(symbol, symbols) && selection_needs(selection, symbol))
            return true;
    }
    return false;
}

static bool maps(const Selection *selection)
{
    return needs_one_of(selection, MAPPING_FUNCTIONS) ||
           (selection->kit && selection->kit->memory[FROM_MMAP]);
}

static bool has_variable(const Project *project, uint64_t least_size)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        for (size_t i = 0; file->chosen && i < file->symbols.all.count; i++) {
            const Symbol *symbol = &file->symbols.all.items[i];
            if (symbol->is_variable && symbol->size >= least_size)
                return true;
        }
    }
    return false;
}

/* The symbols of C++ do not show all that its inline functions and templates will need. */
static bool hides_needs(const Selection *selection)
{
    const Adapter *adapter = selection->project->adapter;
    bool hides = selection->reading->calls[FUNCTION_MALLOC].function->is_static;
    for (size_t i = 0; i < adapter->sources.count; i++)
        hides |= adapter->sources.items[i].is_cxx;
    return hides;
}

bool lacks_memory(const Selection *selection)
{
    return !uses_break(selection) && !maps(selection) &&
           !needs_one_of(selection, MALLOC_FUNCTIONS) && !hides_needs(selection) &&
           !has_variable(selection->project, SMALLEST_OWN_HEAP) &&
           !selection->project->adapter->heap_symbols[SYMBOL_START];
}

static size_t kind_of_symbol(const char *name)
{
    const char *bare = name + strspn(name, "_");
    if (is_one_of(bare, "sheap eheap"))
        return *bare == 's' ? SYMBOL_START : SYMBOL_END;
    if (!has_word(name, "heap"))
        return HEAP_SYMBOLS;
    return has_word(name, "start begin base bottom") ? SYMBOL_START
           : has_word(name, "end limit top")         ? SYMBOL_END
           : has_word(name, "size")                  ? SYMBOL_SIZE
                                                     : HEAP_SYMBOLS;
}

/* A linker's symbols start with an underscore. Any other may be a variable of a missing file. */
void guess_heap_symbols(const Selection *selection)
{
    Project *project = selection->project;
    const char *found[HEAP_SYMBOLS + 1] = {0};
    for (size_t i = 0; i < selection->loose.count; i++) {
        if (strings_contain(&malloc_file(selection)->symbols.addressed,
                            selection->loose.items[i]) ||
            *selection->loose.items[i] == '_')
            found[kind_of_symbol(selection->loose.items[i])] = selection->loose.items[i];
    }
    if (!found[SYMBOL_START] || !(found[SYMBOL_END] || found[SYMBOL_SIZE]) ||
        uses_break(selection) || call_takes_memory(&selection->reading->calls[FUNCTION_INIT]))
        return;
    const bool is_sure = *found[SYMBOL_START] == '_';
    for (size_t i = 0; i < HEAP_SYMBOLS; i++)
        project->adapter->heap_symbols[i] =
            found[i] ? must_format("%s%s", is_sure ? "" : "?", found[i]) : NULL;
    if (is_sure)
        return;
    error_set(project->build->error,
              "%s uses '%s', which may be a linker's symbol for the heap, or a variable of a file "
              "that is missing",
              project->build->name, found[SYMBOL_START]);
    project_doubt(project);
}

void guess_memory(const Selection *selection)
{
    Adapter *adapter = selection->project->adapter;
    const UserCall *calls = selection->reading->calls;
    const bool hides = hides_needs(selection);
    bool *memory = adapter->memory;
    memory[FROM_SBRK] = uses_break(selection);
    memory[FROM_BUFFER] =
        adapter->heap_symbols[SYMBOL_START] || call_takes_memory(&calls[FUNCTION_INIT]) ||
        call_takes_memory(&calls[PART_CONSTRUCTOR]) || calls[PART_ADD_REGION].function;
    /* In the lab, only what comes from mem_sbrk is the heap. */
    memory[FROM_MMAP] = (hides || maps(selection)) && !selection_needs(selection, "mem_sbrk");
    /* Code that has the break for a heap may use malloc for other things. */
    memory[FROM_MALLOC] = (hides || needs_one_of(selection, MALLOC_FUNCTIONS)) &&
                          !memory[FROM_SBRK] && !selection_defines(selection, "malloc") &&
                          !selection_defines(selection, "free");
    /* A struct behind a handle may hold an array too. */
    memory[FROM_ARRAYS] = !memory[FROM_SBRK] && !memory[FROM_BUFFER] &&
                          (hides || handle_of(&calls[FUNCTION_MALLOC]) ||
                           has_variable(selection->project, SMALLEST_ARRAY) ||
                           !(memory[FROM_MMAP] || memory[FROM_MALLOC]));
}

/* A solution of the lab is held to the lab's alignment, whatever it declares. */
void guess_limits(const Selection *selection)
{
    static const char *const macros[] = {"ALIGNMENT", "MALLOC_ALIGNMENT", "portBYTE_ALIGNMENT",
                                         "MEM_ALIGNMENT", "ALIGN_SIZE"};
    Build *build = selection->project->build;
    Adapter *adapter = selection->project->adapter;
    double values[COUNT_OF(macros)] = {0};
    if (!strings_contain(&selection->symbols, "mem_sbrk"))
        evaluate_all(build, adapter->sources.items, macros, COUNT_OF(macros), values);
    for (size_t i = 0; i < COUNT_OF(macros) && !adapter->align; i++)
        adapter->align = values[i] == 4 || values[i] == 8 ? (uint64_t)values[i] : 0;
    const Kit *kit = selection->kit;
    if (!kit)
        return;
    if (!adapter->align)
        adapter->align = kit->align == ALIGN_OF_POINTER ? pointer_size(build) : kit->align;
    int64_t most = 0;
    if (kit->most_bytes &&
        evaluate_integer(build, adapter->sources.items, span_of(kit->most_bytes), &most))
        adapter->most_bytes = (uint64_t)most;
    adapter->course = kit->is_course ? must_copy(kit->name) : NULL;
}

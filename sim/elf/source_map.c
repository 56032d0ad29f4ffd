/* libdw's own searches need .debug_aranges, which clang leaves out, and walk a whole unit for each
 * address. We index the units at the start, and a unit's functions when it is first needed. */
#include "sim/elf/source_map.h"

#include "sim/elf/ranges.h"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <errno.h>
#include <string.h>

/* Bounds the recursion over entries, which a damaged file could nest without end. */
enum { DEEPEST_SCOPE = 256 };

typedef struct {
    Dwarf_Die entry;
    Dwarf_Die content; /* the same, or its other half in a .dwo file */
    bool indexed;
    Ranges functions; /* their values are places in SourceMap.functions */
    /* A linker leaves what describes a discarded function at address 0. In firmware that lies so
     * low, the unit's lines cannot be trusted below this address. */
    uint64_t discarded_end;
} Unit;

struct SourceMap {
    Dwarf *dwarf;
    VECTOR(Unit) units;
    VECTOR(Dwarf_Die) functions;
    Ranges unit_ranges;
};

/* Adds the code of an entry, and returns whether it has any. */
static bool add_ranges(Ranges *ranges, Dwarf_Die *entry, size_t value, Unit *unit)
{
    const size_t before = ranges->count;
    Dwarf_Addr base = 0;
    Dwarf_Addr start = 0;
    Dwarf_Addr end = 0;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(entry, at, &base, &start, &end)) > 0;) {
        if (start == 0)
            unit->discarded_end = MAX(unit->discarded_end, end);
        else if (start < end)
            PUSH(*ranges, (Range){start, end, value});
    }
    return ranges->count > before;
}

/* libdw wants the attribute, which _Noreturn does not stand in for. */
static __attribute__((noreturn)) void give_up(void)
{
    out_of_memory();
}

SourceMap *source_map_open(Elf *elf)
{
    SourceMap *map = must_alloc(1, sizeof *map);
    errno = 0;
    map->dwarf = dwarf_begin_elf(elf, DWARF_C_READ, NULL);
    if (errno == ENOMEM) /* libdw then acts as if the information were missing. */
        out_of_memory();
    if (map->dwarf)
        dwarf_new_oom_handler(map->dwarf, give_up);
    Dwarf_CU *handle = NULL;
    for (Unit unit = {0};
         dwarf_get_units(map->dwarf, handle, &handle, NULL, NULL, &unit.entry, &unit.content) == 0;
         unit = (Unit){0}) {
        if (!unit.content.addr)
            unit.content = unit.entry;
        if (add_ranges(&map->unit_ranges, &unit.entry, map->units.count, &unit))
            PUSH(map->units, unit);
    }
    ranges_sort(&map->unit_ranges);
    if (map->units.count > 0)
        return map;
    source_map_close(map);
    return NULL;
}

void source_map_close(SourceMap *map)
{
    if (!map)
        return;
    for (size_t i = 0; i < map->units.count; i++)
        free(map->units.items[i].functions.items);
    free(map->units.items);
    free(map->functions.items);
    free(map->unit_ranges.items);
    dwarf_end(map->dwarf);
    free(map);
}

/* A function may be described inside a namespace, a class or another function. */
static void index_functions(SourceMap *map, Unit *unit, Dwarf_Die *scope, int depth)
{
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        const int tag = dwarf_tag(&child);
        if (tag == DW_TAG_subprogram &&
            add_ranges(&unit->functions, &child, map->functions.count, unit))
            PUSH(map->functions, child);
        if (tag != DW_TAG_inlined_subroutine && depth < DEEPEST_SCOPE)
            index_functions(map, unit, &child, depth + 1);
    }
}

static const char *text_in(Dwarf_Die *entry, unsigned attribute)
{
    return dwarf_formstring(dwarf_attr_integrate(entry, attribute, &(Dwarf_Attribute){0}));
}

static Dwarf_Word number_in(Dwarf_Die *entry, unsigned attribute)
{
    Dwarf_Word value = 0;
    dwarf_formudata(dwarf_attr(entry, attribute, &(Dwarf_Attribute){0}), &value);
    return value;
}

/* A mangled name has the class and the namespace. A C function's linkage name is only an alias. */
static const char *name_of(Dwarf_Die *function)
{
    const char *linked = text_in(function, DW_AT_linkage_name);
    linked = linked ? linked : text_in(function, DW_AT_MIPS_linkage_name);
    return linked && strncmp(linked, "_Z", 2) == 0 ? linked : text_in(function, DW_AT_name);
}

/* Descends through the scopes that hold the address, and adds their functions, innermost first.
 * `place` starts as the address's own file and line, and becomes that of each inlined call. */
static void add_scopes(CallChain *frames, Dwarf_Die *scope, uint64_t address, Dwarf_Files *files,
                       StackFrame *place, int depth)
{
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        if (depth < DEEPEST_SCOPE && dwarf_haspc(&child, address) > 0) {
            add_scopes(frames, &child, address, files, place, depth + 1);
            break;
        }
    }
    const int tag = dwarf_tag(scope);
    if (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine) {
        place->function = name_of(scope);
        PUSH(*frames, *place);
        place->file = dwarf_filesrc(files, number_in(scope, DW_AT_call_file), NULL, NULL);
        place->line = (uint32_t)number_in(scope, DW_AT_call_line);
    }
}

static Unit *unit_at(SourceMap *map, uint64_t address)
{
    const Range *in_unit = ranges_find(&map->unit_ranges, address);
    if (!in_unit)
        return NULL;
    Unit *unit = &map->units.items[in_unit->value];
    if (!unit->indexed) {
        index_functions(map, unit, &unit->content, 0);
        ranges_sort(&unit->functions);
        unit->indexed = true;
    }
    return unit;
}

void source_map_frames(SourceMap *map, uint64_t address, CallChain *frames)
{
    Unit *unit = unit_at(map, address);
    if (!unit)
        return;
    Dwarf_Line *row =
        address < unit->discarded_end ? NULL : dwarf_getsrc_die(&unit->entry, address);
    int line = 0;
    dwarf_lineno(row, &line);
    StackFrame place = {.file = dwarf_linesrc(row, NULL, NULL), .line = (uint32_t)line};
    Dwarf_Files *files = NULL;
    dwarf_getsrcfiles(&unit->entry, &files, NULL);
    const Range *in_function = ranges_find(&unit->functions, address);
    if (in_function)
        add_scopes(frames, &map->functions.items[in_function->value], address, files, &place, 0);
    else if (row)
        PUSH(*frames, place);
}

/* DWARF 5 has its own names for what was an extension of GNU's before. */
static Dwarf_Attribute *either(Dwarf_Die *entry, unsigned name, unsigned older,
                               Dwarf_Attribute *room)
{
    return dwarf_attr(entry, dwarf_hasattr(entry, name) ? name : older, room);
}

static TailCall read_tail_call(Dwarf_Die *entry)
{
    TailCall call = {0};
    Dwarf_Attribute room;
    Dwarf_Die callee;
    if (dwarf_formaddr(either(entry, DW_AT_call_return_pc, DW_AT_low_pc, &room), &call.place) == 0)
        call.place--;
    else
        dwarf_formaddr(dwarf_attr(entry, DW_AT_call_pc, &room), &call.place);
    if (dwarf_formref_die(either(entry, DW_AT_call_origin, DW_AT_abstract_origin, &room), &callee))
        dwarf_lowpc(&callee, &call.target);
    return call;
}

/* Counts the tail calls within a scope, and leaves the last in `call`. */
static size_t find_tail_calls(Dwarf_Die *scope, TailCall *call, int depth)
{
    size_t count = 0;
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        if (either(&child, DW_AT_call_tail_call, DW_AT_GNU_tail_call, &(Dwarf_Attribute){0})) {
            *call = read_tail_call(&child);
            count++;
        } else if (dwarf_tag(&child) != DW_TAG_subprogram && depth < DEEPEST_SCOPE) {
            count += find_tail_calls(&child, call, depth + 1);
        }
    }
    return count;
}

TailCall source_map_tail_call(SourceMap *map, uint64_t address)
{
    const Unit *unit = unit_at(map, address);
    const Range *function = unit ? ranges_find(&unit->functions, address) : NULL;
    TailCall call = {0};
    return function && find_tail_calls(&map->functions.items[function->value], &call, 0) == 1
               ? call
               : (TailCall){0};
}

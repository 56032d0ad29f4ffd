#include "sim/adapter/build/memory.h"

#include "sim/adapter/build/link.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/io/csource.h"

#include <stdio.h>

/* Beside calls of the system's malloc, a smaller array is taken for a table. */
enum { SMALLEST_BESIDE_MALLOC = 4096 };

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool has_fence(const Symbols *symbols, const Symbol *array)
{
    for (const Symbol *symbol = symbols->all.items; symbol != END_OF(symbols->all); symbol++) {
        if (symbol->address == array->address + array->size &&
            starts_with(symbol->name, FENCE_SYMBOL))
            return true;
    }
    return false;
}

/* Lists the library's largest variables, the largest first, and returns that one or NULL. */
static const Symbol *find_arrays(const Symbols *symbols, UserArray *arrays)
{
    const Symbol *largest = NULL;
    for (const Symbol *symbol = symbols->all.items; symbol != END_OF(symbols->all); symbol++) {
        const bool is_class_table = starts_with(symbol->name, "_ZT");
        if (!symbol->is_variable || symbol->size < SMALLEST_ARRAY || is_class_table)
            continue;
        size_t place = 0;
        while (place < MOST_ARRAYS && arrays[place].size >= symbol->size)
            place++;
        if (place == MOST_ARRAYS)
            continue;
        memmove(&arrays[place + 1], &arrays[place], (MOST_ARRAYS - 1 - place) * sizeof *arrays);
        arrays[place] = (UserArray){symbol->address, symbol->size, has_fence(symbols, symbol)};
        if (place == 0)
            largest = symbol;
    }
    return largest;
}

/* Any name between an array's brackets sets its size. A call's arguments also hold variables and
 * flags, so there the name must be in capitals, and say that it sizes the heap. */
static bool sets_size(const char *name, bool of_array)
{
    if (of_array)
        return *name && !is_digit(*name) && !is_one_of(name, "sizeof size_t");
    return !strpbrk(name, "abcdefghijklmnopqrstuvwxyz") && !starts_with(name, "MAP_") &&
           mentions_any(name, "heap pool mem arena cap total buf region");
}

/* Looks in the declaration of the array `name`, or in the calls of the function `name`. */
static bool find_constant(const char *text, const char *name, bool of_array, MemoryWords *words)
{
    for (const char *at = text; (at = csource_find(text, at, name)); at++) {
        Span rest = span_of(at + strlen(name));
        skip_blanks(&rest);
        if (!take_text(&rest, of_array ? "[" : "(") || *rest.at == ']')
            continue;
        rest.end = rest.at + strcspn(rest.at, "];{");
        while (!span_empty(rest)) {
            const Span word = csource_take_identifier(&rest);
            snprintf(words->size_constant, sizeof words->size_constant, "%.*s", SPAN_ARGS(word));
            if (sets_size(words->size_constant, of_array))
                return true;
        }
        if (of_array) /* Later brackets hold only indices. */
            break;
    }
    *words->size_constant = '\0';
    return false;
}

/* Finds the constant that sets the size of `array` or, if that is NULL, of a pool that the code
 * takes from the system. */
static void find_size_constant(MemoryWords *words, const Assembly *assembly, const char *array)
{
    bool found = false;
    for (const Unit *unit = assembly->units.items; !found && unit != END_OF(assembly->units);
         unit++) {
        char *text = csource_read(unit->source.path);
        if (array)
            found = find_constant(text, array, true, words);
        else
            found = find_constant(text, "mmap", false, words) ||
                    find_constant(text, "sbrk", false, words) ||
                    find_constant(text, "malloc", false, words);
        free(text);
    }
}

static size_t count_needed(const Symbols *symbols, const char *start)
{
    size_t count = 0;
    for (size_t i = 0; i < symbols->needed.count; i++)
        count += starts_with(symbols->needed.items[i], start);
    return count;
}

static const char *describe_source(const UserCode *user, bool has_break, bool maps, bool borrows)
{
    if (user->init_takes == TAKES_BUFFER)
        return "the buffer that it is given";
    if (user->uses_lab_heap || user->memory_rule == ALLOWS_ONLY_MEM_SBRK)
        return "what it takes with mem_sbrk";
    if (has_break)
        return maps ? "what it takes with sbrk and mmap" : "what it takes with sbrk";
    if (maps)
        return "what it takes with mmap";
    if (borrows)
        return "what it asks of the system's malloc (whose own overhead is in no figure)";
    return "nowhere that mmsim can see";
}

void find_memory(const Assembly *assembly, const Symbols *symbols, UserCode *user,
                 MemoryWords *words)
{
    const Adapter *adapter = assembly->build->adapter;
    const bool has_break = adapter->memory[FROM_SBRK];
    const bool maps = count_needed(symbols, "__wrap_mmap") > 0;
    const bool borrows = count_needed(symbols, "__wrap_") > count_needed(symbols, "__wrap_pthread");
    const Symbol *largest =
        adapter->memory[FROM_ARRAYS] ? find_arrays(symbols, user->arrays) : NULL;
    user->uses_lab_heap = strings_contain(&symbols->needed, "mem_sbrk");
    user->memory_rule = assembly->build->memory_rule;
    user->has_only_break = (!borrows || user->memory_rule == ALLOWS_ONLY_MEM_SBRK) && has_break &&
                           !largest && user->init_takes == TAKES_NOTHING;

    const bool in_array = largest && !maps && (!borrows || largest->size >= SMALLEST_BESIDE_MALLOC);
    char *array = in_array ? plain_name(largest->name) : NULL;
    if (adapter->heap_symbols[SYMBOL_START])
        snprintf(words->place, sizeof words->place, "a buffer at its symbol %.60s",
                 adapter->heap_symbols[SYMBOL_START]);
    else if (!array)
        snprintf(words->place, sizeof words->place, "%s",
                 describe_source(user, has_break, maps, borrows));
    else if (starts_with(array, "mmsim_"))
        snprintf(words->place, sizeof words->place, "its object of %s",
                 show_bytes(largest->size).text);
    else
        snprintf(words->place, sizeof words->place, "its array %.60s of %s", array,
                 show_bytes(largest->size).text);
    if (user->init_takes == TAKES_NOTHING && !user->uses_lab_heap && !adapter->library)
        find_size_constant(words, assembly, array);
    free(array);
}

#include "sim/adapter/build/memory.h"

#include "sim/adapter/build/link.h"
#include "sim/adapter/guess/names.h"
#include "sim/base/units.h"
#include "sim/io/csource.h"

#include <ctype.h>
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

/* Consumes up to the end of the next identifier or number, and returns that. */
static Span take_identifier(Span *text)
{
    while (!span_empty(*text) && !isalnum((unsigned char)*text->at) && *text->at != '_')
        text->at++;
    const char *start = text->at;
    while (!span_empty(*text) && (isalnum((unsigned char)*text->at) || *text->at == '_'))
        text->at++;
    return (Span){start, text->at};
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
static bool find_constant(const char *text, const char *name, bool of_array, Subject *subject)
{
    for (const char *at = text; (at = csource_find(text, at, name)); at++) {
        Span rest = span_of(at + strlen(name));
        skip_blanks(&rest);
        if (!take_text(&rest, of_array ? "[" : "(") || *rest.at == ']')
            continue;
        rest.end = rest.at + strcspn(rest.at, "];{");
        while (!span_empty(rest)) {
            const Span word = take_identifier(&rest);
            snprintf(subject->size_constant, sizeof subject->size_constant, "%.*s",
                     SPAN_ARGS(word));
            if (sets_size(subject->size_constant, of_array))
                return true;
        }
        if (of_array) /* Later brackets hold only indices. */
            break;
    }
    *subject->size_constant = '\0';
    return false;
}

/* Finds the constant that sets the size of `array` or, if that is NULL, of a pool that the code
 * takes from the system. */
static void find_size_constant(Subject *subject, const Project *project, const char *array)
{
    bool found = false;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (!file->chosen || found)
            continue;
        char *text = csource_read(file->path);
        if (array)
            found = find_constant(text, array, true, subject);
        else
            found = find_constant(text, "mmap", false, subject) ||
                    find_constant(text, "sbrk", false, subject) ||
                    find_constant(text, "malloc", false, subject);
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
    if (user->uses_lab_heap)
        return "what it takes with mem_sbrk";
    if (has_break)
        return maps ? "what it takes with sbrk and mmap" : "what it takes with sbrk";
    if (maps)
        return "what it takes with mmap";
    if (borrows)
        return "what it asks of the system's malloc (whose own overhead is in no figure)";
    return "nowhere that mmsim can see";
}

void find_memory(Subject *subject, const Selection *selection, const Symbols *symbols)
{
    UserCode *user = &subject->spec.user;
    const bool has_break = uses_break(selection);
    const bool maps = count_needed(symbols, "__wrap_mmap") > 0;
    const bool borrows = count_needed(symbols, "__wrap_") > count_needed(symbols, "__wrap_pthread");
    const Symbol *largest = NULL;
    if (!has_break && user->init_takes != TAKES_BUFFER)
        largest = find_arrays(symbols, user->arrays);
    user->uses_lab_heap = strings_contain(&symbols->needed, "mem_sbrk");
    user->has_only_break = !borrows && has_break && user->init_takes == TAKES_NOTHING;

    const bool in_array = largest && !maps && (!borrows || largest->size >= SMALLEST_BESIDE_MALLOC);
    char *array = in_array ? plain_name(largest->name) : NULL;
    if (!array)
        snprintf(subject->memory, sizeof subject->memory, "%s",
                 describe_source(user, has_break, maps, borrows));
    else if (starts_with(array, "mmsim_"))
        snprintf(subject->memory, sizeof subject->memory, "its object of %s",
                 show_bytes(largest->size).text);
    else
        snprintf(subject->memory, sizeof subject->memory, "its array %.60s of %s", array,
                 show_bytes(largest->size).text);
    if (user->init_takes == TAKES_NOTHING && !user->uses_lab_heap)
        find_size_constant(subject, selection->project, array);
    free(array);
}

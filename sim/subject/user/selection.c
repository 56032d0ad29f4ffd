#include "sim/subject/user/selection.h"

#include "sim/io/csource.h"

#include <dlfcn.h>

#define NO_FILE SIZE_MAX

bool worker_defines(const char *symbol)
{
    return dlsym(RTLD_DEFAULT, symbol) != NULL;
}

void selection_free(Selection *selection)
{
    strings_free(&selection->symbols);
    strings_free(&selection->absent);
}

bool selection_defines(const Selection *selection, const char *symbol)
{
    const Project *project = selection->project;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->chosen && strings_contain(&file->symbols.defined, symbol))
            return true;
    }
    return false;
}

bool selection_needs(const Selection *selection, const char *symbol)
{
    return strings_contain(&selection->symbols, symbol) && !selection_defines(selection, symbol);
}

bool uses_break(const Selection *selection)
{
    return selection_needs(selection, "sbrk") || selection_needs(selection, "brk") ||
           selection_needs(selection, "mem_sbrk") || (selection->kit && selection->kit->uses_break);
}

const SourceFile *malloc_file(const Selection *selection)
{
    const size_t index = selection->reading->calls[FUNCTION_MALLOC].function->source;
    return &selection->project->files.items[index];
}

static void add_copies(Strings *to, const Strings *from)
{
    for (size_t i = 0; i < from->count; i++)
        PUSH(*to, must_copy(from->items[i]));
}

static void choose(Selection *selection, size_t index)
{
    SourceFile *file = &selection->project->files.items[index];
    const Reading *reading = selection->reading;
    if (file->chosen)
        return;
    file->chosen = true;
    add_copies(&selection->symbols, &file->symbols.defined);
    add_copies(&selection->symbols, &file->symbols.needed);
    selection->kit = find_kit(&selection->symbols,
                              reading && call_takes(&reading->calls[FUNCTION_MALLOC], ARG_FILE));
}

/* Returns the index of a file that defines the symbol, best one without a main, or NO_FILE. */
static size_t find_definer(Project *project, const char *symbol)
{
    const bool is_mangled = strncmp(symbol, "_Z", 2) == 0;
    size_t found = NO_FILE;
    for (size_t i = 0; i < project->files.count; i++) {
        const SourceFile *file = &project->files.items[i];
        /* Compiling a file takes far longer than looking whether it has the name at all. */
        const bool may_define = file->inspected || is_mangled || file_mentions(file, symbol);
        if (!may_define || !project_inspect(project, i) ||
            !strings_contain(&file->symbols.defined, symbol))
            continue;
        if (!strings_contain(&file->symbols.defined, "main"))
            return i;
        found = MIN(found, i);
    }
    return found;
}

static bool is_supplied(const Selection *selection, const char *symbol)
{
    const char *functions = selection->kit ? selection->kit->functions : NULL;
    return selection_defines(selection, symbol) || worker_defines(symbol) ||
           (functions && csource_find(functions, functions, symbol));
}

/* Chooses the files that define what one file needs. Returns whether it added any. */
static bool choose_definers(Selection *selection, const Strings *needed)
{
    bool added = false;
    for (size_t i = 0; i < needed->count; i++) {
        if (is_supplied(selection, needed->items[i]))
            continue;
        const size_t definer = find_definer(selection->project, needed->items[i]);
        if (definer == NO_FILE) {
            selection->has_loose_ends = true;
        } else {
            choose(selection, definer);
            added = true;
        }
    }
    return added;
}

void select_files(Selection *selection)
{
    Project *project = selection->project;
    const Reading *reading = selection->reading;
    if (!reading)
        choose(selection, find_definer(project, DESIGN_SYMBOL));
    for (size_t part = 0; reading && part < PARTS; part++) {
        if (reading->calls[part].function)
            choose(selection, reading->calls[part].function->source);
    }
    for (bool added = true; added;) {
        added = selection->has_loose_ends = false;
        for (const SourceFile *file = project->files.items; file != END_OF(project->files);
             file++) {
            if (file->chosen)
                added |= choose_definers(selection, &file->symbols.unbound);
        }
    }
}

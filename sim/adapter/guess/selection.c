#include "sim/adapter/guess/selection.h"

#include "sim/adapter/build/constants.h"
#include "sim/adapter/build/inspect.h"
#include "sim/adapter/guess/listing.h"
#include "sim/adapter/guess/names.h"
#include "sim/io/output.h"

#include <math.h>

#define NO_FILE SIZE_MAX

void selection_free(Selection *selection)
{
    strings_free(&selection->symbols);
    strings_free(&selection->loose);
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
    selection->kit =
        find_kit(&selection->symbols, &(reading ? malloc_file(selection) : file)->symbols.defined,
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
        if (file->is_distant || !may_define || !project_inspect(project, i) ||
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
    return selection_defines(selection, symbol) || worker_defines(symbol) ||
           kit_function(selection->kit, symbol);
}

/* A file that defines one of the allocator's functions is a part of another version of it. */
static bool is_rival(const Selection *selection, const SourceFile *file)
{
    for (size_t part = 0; selection->reading && part < PARTS; part++) {
        const Signature *function = selection->reading->calls[part].function;
        if (function && !function->in_class &&
            strings_contain(&file->symbols.defined, function->symbol))
            return true;
    }
    return false;
}

/* Returns the index of the only file in the rest of the project that defines the symbol, or else
 * NO_FILE. Among several, nothing tells which is meant. */
static size_t find_distant_definer(const Selection *selection, const char *symbol)
{
    Project *project = selection->project;
    char *name = plain_name(symbol);
    list_distant_files(project, name);
    size_t found = NO_FILE;
    size_t count = 0;
    for (size_t i = 0; i < project->files.count; i++) {
        const SourceFile *file = &project->files.items[i];
        if (file->is_distant && file_mentions(file, name) && project_inspect(project, i) &&
            strings_contain(&file->symbols.defined, symbol) && !is_rival(selection, file)) {
            found = i;
            count++;
        }
    }
    free(name);
    return count == 1 ? found : NO_FILE;
}

/* Chooses the files that define what one file needs. Returns whether it added any. The list is
 * passed by value, since the files move when more are listed. */
static bool choose_definers(Selection *selection, Strings needed)
{
    bool added = false;
    for (size_t i = 0; i < needed.count; i++) {
        if (is_supplied(selection, needed.items[i]))
            continue;
        size_t definer = find_definer(selection->project, needed.items[i]);
        if (definer == NO_FILE && selection->project->has_main_file)
            definer = find_distant_definer(selection, needed.items[i]);
        if (definer == NO_FILE) {
            if (!strings_contain(&selection->loose, needed.items[i]))
                PUSH(selection->loose, must_copy(needed.items[i]));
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
    choose(selection, reading ? reading->calls[FUNCTION_MALLOC].function->source
                              : find_definer(project, DESIGN_SYMBOL));
    for (size_t part = 0; reading && part < PARTS; part++) {
        if (reading->calls[part].function)
            choose(selection, reading->calls[part].function->source);
    }
    if (reading && reading->unusable_init)
        choose(selection, reading->unusable_init->source);
    for (bool added = true; added;) {
        added = false;
        strings_free(&selection->loose);
        for (size_t i = 0; i < project->files.count; i++) {
            if (project->files.items[i].chosen)
                added |= choose_definers(selection, project->files.items[i].symbols.unbound);
        }
    }
}

static void add_source(Adapter *adapter, const SourceFile *file)
{
    UserFile source = {must_copy(file->source.path), file->source.is_cxx, NULL};
    append_words(&source.flags, file->source.flags);
    PUSH(adapter->sources, source);
    for (const NamedText *stub = file->stubs.items; stub != END_OF(file->stubs); stub++)
        named_texts_set(&adapter->stub_headers, stub->name, stub->text);
}

static void put_page_size(FILE *out, const Selection *selection)
{
    const Project *project = selection->project;
    double bytes = NAN;
    evaluate_all(project->build, project->adapter->sources.items, &(const char *){"PAGE_SZ"}, 1,
                 &bytes);
    fprintf(out, "#define PAGE_SZ %.0f\n", isfinite(bytes) ? bytes : 4096);
}

/* Writes the kit's functions that are needed and not defined. Returns whether there were any. */
static bool put_kit(FILE *out, const Selection *selection, const Kit *kit, const Strings *symbols)
{
    Strings done = {0};
    for (size_t i = 0; i < symbols->count; i++) {
        const char *line = kit_function(kit, symbols->items[i]);
        if (!line || selection_defines(selection, symbols->items[i]) ||
            strings_contain(&done, line))
            continue;
        fputs(done.count == 0 ? kit->declarations : "", out);
        if (strstr(line, "PAGE_SZ"))
            put_page_size(out, selection);
        fprintf(out, "%s\n", line);
        PUSH(done, must_copy(line));
    }
    const bool has_any = done.count > 0;
    strings_free(&done);
    return has_any;
}

void write_files(const Selection *selection)
{
    const Project *project = selection->project;
    Adapter *adapter = project->adapter;
    const SourceFile *first = selection->reading ? malloc_file(selection) : NULL;
    if (first)
        add_source(adapter, first);
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->chosen && file != first)
            add_source(adapter, file);
    }
    TextStream text;
    FILE *out = text_open(&text);
    put_kit(out, selection, selection->kit, &selection->symbols);
    if (!links_libraries(adapter) && put_kit(out, selection, &libft, &selection->loose))
        NOTE(
            project->build,
            "%s: there is no libft, so the C library stands in for its memory and string functions",
            project->build->name);
    char *code = text_close(&text);
    append_words(&adapter->code, code);
    free(code);
}

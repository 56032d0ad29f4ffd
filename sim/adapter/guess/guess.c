#include "sim/adapter/guess/guess.h"

#include "sim/adapter/build/build.h"
#include "sim/adapter/guess/choice.h"
#include "sim/adapter/guess/heap.h"
#include "sim/adapter/guess/library.h"
#include "sim/adapter/guess/listing.h"
#include "sim/adapter/guess/notes.h"
#include "sim/adapter/guess/parameters.h"
#include "sim/adapter/guess/refusals.h"

#include <unistd.h>

/* Returns whether the allocator needs no call of an init function from us, since it makes that call
 * itself, or no arguments for a constructor, since they all have defaults. To see that, we link it
 * without its start-up. */
static bool starts_without(Project *project, const Reading *reading, const Signature *function)
{
    if (function->is_virtual) /* Its class's table keeps it, whether it is called or not. */
        return false;
    Reading without = *reading;
    without.calls[FUNCTION_INIT] = without.calls[FUNCTION_CHECK] = (UserCall){0};
    without.calls[PART_MAKE_HANDLE] = without.calls[PART_ADD_REGION] = (UserCall){0};
    if (function->is_constructor)
        without.calls[PART_CONSTRUCTOR] = (UserCall){0};
    write_calls(&without, project->adapter);
    Symbols symbols = {0};
    const bool starts = build_reachable(project->build, &symbols) &&
                        (function->is_constructor || symbols_find(&symbols, function->symbol));
    symbols_free(&symbols);
    return starts;
}

static bool sets_parameter(const Project *project, const UserCall *call)
{
    for (size_t i = 0; call->arguments[i]; i++) {
        if (named_texts_get(project->values, call->function->parameter_names[i]))
            return true;
    }
    return false;
}

static void settle_start(Project *project, Reading *reading)
{
    UserCall *init = &reading->calls[FUNCTION_INIT];
    const Type *handle = handle_of(&reading->calls[FUNCTION_MALLOC]);
    UserCall *constructor = &reading->calls[PART_CONSTRUCTOR];
    if (call_takes(constructor, ARG_SETTING) && !sets_parameter(project, constructor) &&
        starts_without(project, reading, constructor->function))
        *constructor = (UserCall){0};
    if (init->function && !handle && !sets_parameter(project, init) &&
        (!reading->init_is_sure || call_takes(init, ARG_SETTING)) &&
        starts_without(project, reading, init->function))
        *init = reading->calls[PART_ADD_REGION] = (UserCall){0};
    const Signature *unusable = reading->unusable_init;
    const size_t part = unusable && unusable->is_constructor ? PART_CONSTRUCTOR : FUNCTION_INIT;
    if (unusable && (handle || !starts_without(project, reading, unusable)))
        reading->calls[part] = sketch_call(unusable, part, handle);
}

/* Code without a heap of its own may be handed one by a function that adds a region. */
static void settle_first_region(const Selection *selection, Reading *reading)
{
    Project *project = selection->project;
    UserCall *adder = &reading->calls[PART_ADD_REGION];
    if (call_takes_memory(&reading->calls[FUNCTION_INIT]) || !lacks_memory(selection))
        return;
    find_part(reading, &project->functions, PART_ADD_REGION);
    if (adder->function && (!project->files.items[adder->function->source].chosen ||
                            starts_without(project, reading, adder->function)))
        *adder = (UserCall){0};
}

/* Writes the calls, and a doubt for each that is marked and has none yet. */
static void finish_calls(Project *project, const Reading *reading)
{
    Build *build = project->build;
    Adapter *adapter = project->adapter;
    const UserCall *malloc_call = &reading->calls[FUNCTION_MALLOC];
    const bool is_choice_in_doubt = malloc_call->is_doubtful && !project->named;
    write_calls(reading, adapter);
    for (size_t part = is_choice_in_doubt; part < PARTS; part++) {
        if (!reading->calls[part].is_doubtful)
            continue;
        build->may_need_32_bits = true; /* An address may be passed in 4 bytes. */
        error_set(build->error, "%s: %s takes arguments that mmsim cannot know", build->name,
                  reading->calls[part].function->name);
        project_doubt(project);
    }
    if (handle_of(malloc_call) && !reading->calls[FUNCTION_INIT].function) {
        adapter->calls[FUNCTION_INIT] = must_copy("?");
        error_set(build->error,
                  "%s: %s takes a handle, and no function makes one from a size or a buffer",
                  build->name, malloc_call->function->name);
        project_doubt(project);
    }
}

static void note_left_out(Project *project, const Reading *reading)
{
    for (size_t part = FUNCTION_REALLOC; !project->named && part <= FUNCTION_CALLOC; part++) {
        const Signature *function = find_left_out(&project->functions, reading, part);
        if (function)
            NOTE(project->build,
                 "warning: %s: %s looks like a %s but is not called, so its malloc stands in; an "
                 "adapter can call it (see 'mmsim adapter')",
                 project->build->name, function->name, part_names[part]);
    }
}

static void find_config(Adapter *adapter, const char *beside)
{
    char *path = must_format("%.*sconfig.h", (int)(base_name(beside) - beside), beside);
    adapter->config = access(path, F_OK) == 0 ? must_copy(path) : NULL;
    free(path);
}

static void detach(const Signature **function, Signature *copy)
{
    if (*function) {
        *copy = **function;
        *function = copy;
    }
}

static bool guess_functions(Project *project)
{
    Reading reading = {0};
    if (!choose_reading(project, &reading))
        return false;
    note_left_out(project, &reading);
    /* Inspecting further files moves the functions that the reading points to. */
    Signature copies[PARTS + 1];
    for (size_t part = 0; part < PARTS; part++)
        detach(&reading.calls[part].function, &copies[part]);
    detach(&reading.unusable_init, &copies[PARTS]);

    Selection selection = {.project = project, .reading = &reading};
    select_files(&selection);
    write_files(&selection);
    guess_limits(&selection);
    find_config(project->adapter, malloc_file(&selection)->source.path);
    settle_start(project, &reading);
    guess_heap_symbols(&selection);
    settle_first_region(&selection, &reading);
    const bool settled = settle_macros(project, &reading);
    if (settled) {
        settle_parameters(project, &reading);
        finish_calls(project, &reading);
        guess_memory(&selection);
        note_guesses(&selection);
    }
    selection_free(&selection);
    return settled;
}

static bool guess_design(Project *project)
{
    Selection selection = {.project = project};
    project->adapter->interface = INTERFACE_DESIGN;
    select_files(&selection);
    write_files(&selection);
    note_guesses(&selection);
    selection_free(&selection);
    return settle_macros(project, NULL);
}

static bool guess_from_source(Project *project)
{
    if (!list_files(project))
        return false;
    if (!project->has_main_file)
        project_inspect_all(project);
    else if (!project_inspect(project, 0))
        return refuse_file(project, project->files.items);
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (strings_contain(&file->symbols.defined, DESIGN_SYMBOL))
            return guess_design(project);
    }
    return guess_functions(project);
}

static bool guess_from_library(Project *project)
{
    Reading reading = {0};
    if (!guess_library(project, &reading) || !settle_macros(project, NULL))
        return false;
    if (reading.calls[FUNCTION_MALLOC].function) {
        note_left_out(project, &reading);
        finish_calls(project, &reading);
        find_config(project->adapter, project->path);
    }
    return true;
}

bool guess_adapter(Project *project)
{
    Adapter *adapter = project->adapter;
    const NamedTexts *values = project->values;
    /* Until the parameters are known, any value may be for a macro. */
    for (size_t i = 0; i < values->count; i++)
        named_texts_set(&adapter->macros, values->items[i].name, values->items[i].text);
    const bool is_source = is_folder(project->path) || is_source_file(project->path);
    const bool guessed = (is_source ? guess_from_source(project) : guess_from_library(project)) &&
                         !project->build->broken;
    if (!guessed)
        strings_free(&adapter->doubts);
    return guessed && (adapter->doubts.count == 0 ||
                       FAIL(project->build->error, "%s", *adapter->doubts.items));
}

#include "sim/subject/user.h"

#include "sim/adapter/build/absent.h"
#include "sim/adapter/build/constants.h"
#include "sim/adapter/build/link.h"
#include "sim/adapter/build/memory.h"
#include "sim/adapter/guess/choice.h"
#include "sim/adapter/guess/listing.h"
#include "sim/adapter/guess/notes.h"
#include "sim/adapter/guess/parameters.h"
#include "sim/adapter/guess/prebuilt.h"
#include "sim/base/text.h"
#include "sim/io/output.h"

#include <errno.h>
#include <unistd.h>

bool names_a_path(const char *text)
{
    char *path = must_format("%.*s", (int)path_length(text), text);
    const bool is_path =
        strchr(path, '/') || is_source_file(path) || strstr(path, ".so") || access(path, F_OK) == 0;
    free(path);
    return is_path;
}

/* Links the allocator without its start-up, and returns whether that works. */
static bool link_without(const Selection *selection, const Signature *function, Symbols *symbols)
{
    Reading without = *selection->reading;
    without.calls[FUNCTION_INIT] = without.calls[FUNCTION_CHECK] = (UserCall){0};
    without.calls[PART_MAKE_HANDLE] = without.calls[PART_ADD_BANK] = (UserCall){0};
    if (function->is_constructor)
        without.calls[PART_CONSTRUCTOR] = (UserCall){0};
    Selection trial = *selection;
    trial.reading = &without;
    char *library = link_library(&trial, LINK_REACHABLE, &(UserCode){0}, symbols);
    const bool linked = library != NULL;
    build_clear_messages(&selection->project->build);
    free(library);
    return linked;
}

/* Returns whether the allocator needs no call of an init function from us, since it makes that call
 * itself, or no arguments for a constructor, since they all have defaults. */
static bool starts_without(const Selection *selection, const Signature *function)
{
    if (function->is_virtual) /* Its class's table keeps it, whether it is called or not. */
        return false;
    Symbols symbols = {0};
    const bool starts = link_without(selection, function, &symbols) &&
                        (function->is_constructor || symbols_find(&symbols, function->symbol));
    symbols_free(&symbols);
    return starts;
}

static bool settle_start(Subject *subject, const Selection *selection, Reading *reading,
                         Error *error)
{
    UserCall *init = &reading->calls[FUNCTION_INIT];
    const Type *handle = handle_of(&reading->calls[FUNCTION_MALLOC]);
    UserCall *constructor = &reading->calls[PART_CONSTRUCTOR];
    const bool has_values = strcmp(subject->name, selection->project->path) != 0;
    if (call_takes(constructor, ARG_SETTING) && !has_values &&
        starts_without(selection, constructor->function))
        *constructor = (UserCall){0};
    if (init->function &&
        (!reading->init_is_sure || (call_takes(init, ARG_SETTING) && !has_values)) && !handle &&
        starts_without(selection, init->function))
        *init = reading->calls[PART_ADD_BANK] = (UserCall){0};
    if (reading->unusable_init && starts_without(selection, reading->unusable_init))
        reading->unusable_init = NULL;
    if (reading->unusable_init || (handle && !init->function))
        return refuse_start(subject, selection->project, reading, error);
    subject->takes_banks = reading->calls[PART_ADD_BANK].function || call_takes(init, ARG_REGIONS);
    return true;
}

static bool link_for_replay(Subject *subject, const Selection *selection, Symbols *symbols,
                            Error *error)
{
    symbols_free(symbols);
    char *library = link_library(selection, LINK_FOR_REPLAY, &subject->spec.user, symbols);
    if (!library)
        return refuse_compiling(subject, selection->project, NULL, error);
    snprintf(subject->spec.library, sizeof subject->spec.library, "%s", library);
    free(library);
    return true;
}

/* The first link shows which functions are absent, and a second one adds their stand-ins. */
static bool link_subject(Subject *subject, Selection *selection, Error *error)
{
    Symbols symbols = {0};
    const bool linked =
        link_for_replay(subject, selection, &symbols, error) &&
        find_absent(subject, selection, &symbols, error) &&
        (selection->absent.count == 0 || link_for_replay(subject, selection, &symbols, error));
    if (linked && selection->reading)
        find_memory(subject, selection, &symbols);
    if (linked)
        note_guesses(subject, selection, &symbols);
    symbols_free(&symbols);
    return linked;
}

static void detach(const Signature **function, Signature *copy)
{
    if (*function) {
        *copy = **function;
        *function = copy;
    }
}

static bool subject_from_functions(Subject *subject, Project *project, Error *error)
{
    Reading reading = {0};
    subject->spec.backend = BACKEND_USER_FUNCTIONS;
    if (!choose_reading(subject, project, &reading, error))
        return false;
    /* Inspecting further files moves the functions that the reading points to. */
    Signature copies[PARTS + 1];
    for (size_t part = 0; part < PARTS; part++)
        detach(&reading.calls[part].function, &copies[part]);
    detach(&reading.unusable_init, &copies[PARTS]);

    Selection selection = {.project = project, .reading = &reading};
    select_files(&selection);
    read_declarations(&selection, subject);
    read_config(&project->build, malloc_file(&selection)->path, subject);
    const bool built = settle_start(subject, &selection, &reading, error) &&
                       settle_parameters(subject, project, &reading, error) &&
                       link_subject(subject, &selection, error);
    selection_free(&selection);
    return built;
}

static bool check_no_values(const Subject *subject, const Project *project, Error *error)
{
    return strcmp(subject->name, project->path) == 0 ||
           FAIL(error,
                "%s takes no values after its path; those are for the parameters of functions in "
                "source",
                project->path);
}

static bool subject_from_design(Subject *subject, Project *project, Error *error)
{
    Selection selection = {.project = project};
    subject->spec.backend = BACKEND_USER_DESIGN;
    select_files(&selection);
    const bool built =
        check_no_values(subject, project, error) && link_subject(subject, &selection, error);
    selection_free(&selection);
    return built;
}

static bool subject_from_source(Subject *subject, Project *project, Error *error)
{
    if (!list_files(project, project->path, error))
        return false;
    if (!project->has_main_file)
        project_inspect_all(project);
    else if (!project_inspect(project, 0))
        return refuse_compiling(subject, project, project->files.items, error);
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (strings_contain(&file->symbols.defined, DESIGN_SYMBOL))
            return subject_from_design(subject, project, error);
    }
    return subject_from_functions(subject, project, error);
}

static Project start_project(const Subject *subject, Error *error)
{
    return (Project){.path = must_format("%.*s", (int)path_length(subject->name), subject->name),
                     .build = {.options = &subject->build, .error = error}};
}

/* Adds to the error if the code, which was refused for this machine, can be built for 32 bits. */
static void suggest_32_bits(const Subject *subject, Error *error)
{
    Subject narrow = {.build = subject->build};
    narrow.build.target = TARGET_I386;
    memcpy(narrow.name, subject->name, sizeof narrow.name);
    Error refusal;
    Project project = start_project(&narrow, &refusal);
    if (subject_from_source(&narrow, &project, &refusal) && !project.build.broken)
        error_set(error,
                  "%s is 32-bit code: it can be built only with 4-byte pointers. Add --target i386",
                  subject->name);
    project_free(&project);
}

static bool subject_from_project(Subject *subject, Project *project, Error *error)
{
    if (access(project->path, R_OK) != 0 || !realpath(project->path, subject->spec.library))
        return FAIL(error, "%s: %s", project->path, strerror(errno));
    output_protect(project->path);
    subject->is_source = is_folder(project->path) || is_source_file(project->path);
    if (subject->is_source)
        return subject_from_source(subject, project, error);
    if (!check_no_values(subject, project, error) || !subject_from_library(subject, error))
        return false;
    if (subject->spec.backend == BACKEND_USER_FUNCTIONS)
        read_config(&project->build, project->path, subject);
    return true;
}

bool subject_from_path(Subject *subject, char **messages, Strings *rivals, Error *error)
{
    Project project = start_project(subject, error);
    const bool made = subject_from_project(subject, &project, error) && !project.build.broken;
    if (!made && !project.build.broken && project.may_need_32_bits &&
        subject->build.target == TARGET_NATIVE)
        suggest_32_bits(subject, error);
    *messages = project.build.messages;
    project.build.messages = NULL;
    *rivals = project.rivals;
    project.rivals = (Strings){0};
    project_free(&project);
    return made;
}

#include "sim/adapter/guess/choice.h"

#include "sim/adapter/guess/refusals.h"

static bool has_anything_like_malloc(const Signatures *functions)
{
    for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
        if (mentions_any(f->name, "alloc") && plan_call(f, FUNCTION_MALLOC, NULL).function)
            return true;
    }
    return false;
}

static const SourceFile *file_of(const Project *project, const Reading *reading)
{
    return &project->files.items[reading->calls[FUNCTION_MALLOC].function->source];
}

static bool is_program(const SourceFile *file)
{
    return strings_contain(&file->symbols.defined, "main");
}

/* Returns how many characters the paths of the malloc's file and the free's have in common. A path
 * as it was found may lead through "..", so the real ones are compared. */
static size_t nearness(const Project *project, const Reading *reading)
{
    const size_t free_source = reading->calls[FUNCTION_FREE].function->source;
    char *first = realpath(file_of(project, reading)->path, NULL);
    char *second = realpath(project->files.items[free_source].path, NULL);
    size_t length = 0;
    while (first && second && first[length] && first[length] == second[length])
        length++;
    free(first);
    free(second);
    return length;
}

/* Where each version of an allocator has its own folder, a malloc goes with the nearest free. */
static bool has_nearer_free(const Project *project, const Reading *a, const Reading *b)
{
    const Signature *first = a->calls[FUNCTION_FREE].function;
    const Signature *second = b->calls[FUNCTION_FREE].function;
    return a->calls[FUNCTION_MALLOC].function == b->calls[FUNCTION_MALLOC].function && first &&
           second && strcmp(first->symbol, second->symbol) == 0 &&
           nearness(project, a) > nearness(project, b);
}

/* A program that includes the allocator's source shows the same functions a second time. */
static void drop_copies(const Project *project, Readings *readings)
{
    Readings kept = {0};
    for (const Reading *reading = readings->items; reading != END_OF(*readings); reading++) {
        const SourceFile *file = file_of(project, reading);
        bool is_copy = false;
        for (const Reading *other = readings->items; other != END_OF(*readings); other++)
            is_copy |= has_nearer_free(project, other, reading) ||
                       (is_program(file) && !is_program(file_of(project, other)) &&
                        strcmp(reading->calls[FUNCTION_MALLOC].function->symbol,
                               other->calls[FUNCTION_MALLOC].function->symbol) == 0);
        if (!is_copy)
            PUSH(kept, *reading);
    }
    free(readings->items);
    *readings = kept;
}

static bool builds_on(const Project *project, const Reading *outer, const Reading *inner)
{
    const SourceFile *file = file_of(project, outer);
    return strings_contain(&file->symbols.needed, inner->calls[FUNCTION_MALLOC].function->symbol) &&
           !is_program(file);
}

/* If one allocator builds on all the others, those are its parts, and only it is kept. */
static void keep_outermost(const Project *project, Readings *readings)
{
    for (const Reading *outer = readings->items; outer != END_OF(*readings); outer++) {
        size_t parts = 0;
        for (const Reading *inner = readings->items; inner != END_OF(*readings); inner++)
            parts += builds_on(project, outer, inner) && !builds_on(project, inner, outer);
        if (parts > 0 && parts + 1 == readings->count) {
            readings->items[0] = *outer;
            readings->count = 1;
            return;
        }
    }
}

static bool has_broken_file(const Project *project)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->inspected && !file->flags && !file_mentions(file, "main"))
            return true;
    }
    return false;
}

/* Where the real malloc's file does not compile, two helpers may be the best pair that is left. */
static bool may_be_leftovers(const Project *project, const Reading *reading)
{
    const Signature *free_function = reading->calls[FUNCTION_FREE].function;
    return free_function && broken_allocator_file(project) &&
           !share_stem(reading->calls[FUNCTION_MALLOC].function->name, free_function->name,
                       FUNCTION_FREE);
}

static void list_rivals(Project *project, const Readings *readings)
{
    for (const Reading *reading = readings->items; reading != END_OF(*readings); reading++) {
        const char *path = file_of(project, reading)->path;
        if (!strings_contain(&project->rivals, path))
            PUSH(project->rivals, must_copy(path));
    }
}

/* A file that has a malloc may have its free in a file beside it. */
static bool guess_reading(const Subject *subject, Project *project, Reading *reading, Error *error)
{
    const size_t source = project->has_main_file ? 0 : ANY_SOURCE;
    Readings readings = find_readings(&project->functions, source);
    if (readings.count == 0 && has_anything_like_malloc(&project->functions)) {
        project_inspect_all(project);
        readings = find_readings(&project->functions, source);
    }
    if (readings.count == 0 && !has_broken_file(project))
        readings = find_readings_without_free(&project->functions, source);
    drop_copies(project, &readings);
    if (readings.count == 0 || may_be_leftovers(project, readings.items)) {
        free(readings.items);
        return refuse_no_reading(subject, project, error);
    }
    keep_outermost(project, &readings);
    *reading = readings.items[0];
    const bool is_clear =
        readings.count == 1 || refuse_readings(subject, project, &readings, error);
    if (!is_clear)
        list_rivals(project, &readings);
    free(readings.items);
    return is_clear;
}

/* --functions holds for every -a, so a lab's file among them keeps its own names. */
bool choose_reading(const Subject *subject, Project *project, Reading *reading, Error *error)
{
    const char *names = subject->build.functions;
    const bool is_lab = project->has_main_file &&
                        strings_contain(&project->files.items->symbols.defined, "mm_malloc");
    if (!names || is_lab)
        return guess_reading(subject, project, reading, error);
    if (named_reading(&project->functions, names, subject->name, reading, error))
        return true;
    project_inspect_all(project);
    return named_reading(&project->functions, names, subject->name, reading, error);
}

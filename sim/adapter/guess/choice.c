#include "sim/adapter/guess/choice.h"

#include "sim/adapter/guess/listing.h"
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
    char *first = realpath(file_of(project, reading)->source.path, NULL);
    char *second = realpath(project->files.items[free_source].source.path, NULL);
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
        if (is_broken_part(file))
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
        const char *path = file_of(project, reading)->source.path;
        if (!strings_contain(&project->rivals, path))
            PUSH(project->rivals, must_copy(path));
    }
}

/* Returns whether another file, which is no program, calls the reading's malloc. */
static bool is_inner_part(const Project *project, const Reading *reading)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (!is_program(file) && !file->is_test &&
            strings_contain(&file->symbols.needed,
                            reading->calls[FUNCTION_MALLOC].function->symbol) &&
            strcmp(reading->calls[FUNCTION_MALLOC].function->symbol, "malloc") != 0)
            return true;
    }
    return false;
}

static bool has_file_to_itself(const Project *project, const Reading *other,
                               const Readings *readings)
{
    bool has = !is_program(file_of(project, other)) && !project->wants_one;
    for (const Reading *reading = readings->items; reading != END_OF(*readings); reading++)
        has &= file_of(project, reading) != file_of(project, other) &&
               !builds_on(project, other, reading) && !builds_on(project, reading, other);
    return has && readings->count < MOST_RIVALS;
}

static bool has_malloc(const Readings *readings, const Signature *function)
{
    for (const Reading *reading = readings->items; reading != END_OF(*readings); reading++) {
        if (strcmp(reading->calls[FUNCTION_MALLOC].function->symbol, function->symbol) == 0 &&
            (reading->calls[FUNCTION_MALLOC].function == function || function->in_program))
            return true;
    }
    return false;
}

/* An allocator with a less usual name is still one. It joins the readings if it has a file to
 * itself, and otherwise the first such is named. */
static void add_other_allocators(Project *project, Readings *readings, size_t source)
{
    Readings others = find_other_allocators(&project->functions, readings->items, source);
    bool is_noted = readings->count > 1;
    for (const Reading *other = others.items; other != END_OF(others); other++) {
        const Signature *taker = other->calls[FUNCTION_MALLOC].function;
        const Signature *giver = other->calls[FUNCTION_FREE].function;
        if (has_malloc(readings, taker) || is_inner_part(project, other))
            continue;
        if (giver && has_file_to_itself(project, other, readings)) {
            PUSH(*readings, *other);
        } else if (!is_noted) {
            is_noted = true;
            NOTE(project->build,
                 "%s: %s has what looks like another allocator; --functions %s%s,%s picks it",
                 project->build->name, base_name(file_of(project, other)->source.path),
                 taker->scope, taker->name, giver ? giver->name : "none");
        }
    }
    free(others.items);
}

/* A file that has a malloc may have its free in a file beside it. */
static Readings find_likeliest(Project *project, size_t source)
{
    Readings readings = find_readings(&project->functions, source);
    if (readings.count == 0 &&
        (source == ANY_SOURCE || has_anything_like_malloc(&project->functions))) {
        project_inspect_all(project);
        readings = find_readings(&project->functions, source);
    }
    if (readings.count == 0 && !has_broken_file(project))
        readings = find_readings_without_free(&project->functions, source);
    return readings;
}

static bool has_unread_tests(const Project *project)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->is_test && !file->inspected)
            return true;
    }
    return false;
}

/* Tests are no allocators. But a library that is all headers may have code only where they use it.
 */
static Readings search_everywhere(Project *project, size_t source)
{
    Readings readings = find_likeliest(project, source);
    if (readings.count > 0 || source != ANY_SOURCE || !has_unread_tests(project))
        return readings;
    if (list_headers(project))
        readings = find_likeliest(project, source);
    project->reads_tests = readings.count == 0;
    return project->reads_tests ? find_likeliest(project, source) : readings;
}

static bool doubt_choice(Project *project, Reading *reading)
{
    reading->calls[FUNCTION_MALLOC].is_doubtful = true;
    project_doubt(project);
    return true;
}

static bool guess_reading(Project *project, Reading *reading)
{
    const size_t source = project->has_main_file ? 0 : ANY_SOURCE;
    Readings readings = search_everywhere(project, source);
    drop_copies(project, &readings);
    if (readings.count == 0 || may_be_leftovers(project, readings.items)) {
        free(readings.items);
        return refuse_no_reading(project, reading) && doubt_choice(project, reading);
    }
    keep_outermost(project, &readings);
    add_other_allocators(project, &readings, source);
    *reading = readings.items[0];
    const bool is_clear = readings.count == 1;
    if (!is_clear) {
        refuse_readings(project, &readings);
        list_rivals(project, &readings);
    }
    free(readings.items);
    return is_clear || (project->rivals.count == 1 && doubt_choice(project, reading));
}

/* --functions holds for every -a, so a lab's file among them keeps its own names. */
bool choose_reading(Project *project, Reading *reading)
{
    const Build *build = project->build;
    if (project->has_main_file &&
        strings_contain(&project->files.items->symbols.defined, "mm_malloc"))
        project->named = NULL;
    if (!project->named)
        return guess_reading(project, reading);
    if (named_reading(&project->functions, project->named, build->name, reading, build->error))
        return true;
    project->reads_tests = true;
    project_inspect_all(project);
    return named_reading(&project->functions, project->named, build->name, reading, build->error);
}

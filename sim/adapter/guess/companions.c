#include "sim/adapter/guess/companions.h"

#include "sim/adapter/guess/names.h"

#include <string.h>

/* Functions that only an including file can call must all be in the file of the malloc. */
bool go_together(const Signature *malloc_function, const Signature *other)
{
    const bool same_file = other->source == malloc_function->source;
    if (malloc_function->in_class || other->in_class)
        return same_file && strcmp(malloc_function->scope, other->scope) == 0;
    return !other->is_static || (malloc_function->is_static && same_file);
}

bool has_standard_name(const Signature *malloc_function, const Signature *other, const char *ending)
{
    const int rank = standard_rank(malloc_function->name, "malloc");
    return rank > 0 && standard_rank(other->name, ending) == rank;
}

static bool init_is_standard(const Signature *malloc_function, const Signature *init)
{
    return has_standard_name(malloc_function, init, "init") || strcmp(init->name, "mm_init") == 0;
}

/* A function that could play a part, and how its name relates to the malloc's. */
typedef struct {
    const UserCall *call;
    const UserCall *malloc_call;
    Stem stem;
    bool shares_stem;
    bool is_related; /* its stem holds the malloc's */
} Candidate;

/* The functions that rate a candidate return 0 to rule it out. */
static int rate_memory(const UserCall *call)
{
    if (call_takes(call, ARG_REGIONS))
        return 12;
    if (call_takes(call, ARG_POINTER))
        return 8;
    return call_takes(call, ARG_NUMBER) ? 4 : 0;
}

static bool takes_handle(const UserCall *call)
{
    return call_takes(call, ARG_HANDLE) || call_takes(call, ARG_HANDLE_PLACE);
}

static bool deals_with_handle(const UserCall *call, const Type *handle)
{
    return takes_handle(call) || is_handle(&call->function->result, handle);
}

static int rate_init(const Candidate *candidate)
{
    const UserCall *call = candidate->call;
    const Type *handle = handle_of(candidate->malloc_call);
    const int memory = rate_memory(call);
    const bool says_init = mentions_any(call->function->name, "init");
    const bool is_internal = *call->function->name == '_' &&
                             *candidate->malloc_call->function->name != '_' && !handle &&
                             memory == 0;
    /* Where there is no handle to make, a `new` that returns bytes makes a block. */
    const bool allocates = !handle && !says_init && call->function->result.kind == TYPE_BYTES &&
                           has_word(call->function->name, "new realloc");
    if (is_internal || allocates || (handle && !deals_with_handle(call, handle)))
        return 0;
    if (init_is_standard(candidate->malloc_call->function, call->function))
        return 100;
    /* A test program has an init function of its own, which is none of the allocator's. */
    if (call->function->in_program && !candidate->is_related && !handle && memory == 0 &&
        call->function->source != candidate->malloc_call->function->source &&
        !*candidate->stem.text)
        return 0;
    const bool starts_something = says_init || handle || call_takes(call, ARG_REGIONS) ||
                                  (candidate->is_related && memory > 0);
    const bool is_plain_init = standard_rank(call->function->name, "init") > 0 &&
                               call->function->source == candidate->malloc_call->function->source;
    const bool is_about_heap = candidate->is_related || handle || !*candidate->stem.text ||
                               is_plain_init ||
                               mentions_any(candidate->stem.text, "heap mem alloc pool arena");
    return starts_something && is_about_heap ? 1 + memory + says_init + candidate->is_related : 0;
}

/* Such a function starts the allocator, whatever it is called. */
static bool makes_handle_of_memory(const UserCall *call, const Type *handle)
{
    return handle && *handle->name && is_handle(&call->function->result, handle) &&
           !takes_handle(call) && call_takes(call, ARG_POINTER);
}

static int rate_check(const Candidate *candidate)
{
    const char *name = candidate->call->function->name;
    if (strcmp(name, "mm_checkheap") == 0)
        return 3;
    if (candidate->shares_stem || (candidate->is_related && mentions_any(name, "invariant")))
        return 2;
    return mentions_any(candidate->stem.text, "heap");
}

static int rate(const UserCall *malloc_call, const UserCall *call, size_t part)
{
    if (part == PART_CONSTRUCTOR)
        return call->function->is_hidden ? 1 : 2 + rate_memory(call);
    const char *malloc_name = malloc_call->function->name;
    const Type *handle = handle_of(malloc_call);
    Candidate candidate = {.call = call, .malloc_call = malloc_call};
    if (!stem_for(call->function->name, part, &candidate.stem))
        return part == FUNCTION_INIT && makes_handle_of_memory(call, handle);
    Stem own;
    candidate.shares_stem = share_stem(malloc_name, call->function->name, part);
    candidate.is_related =
        candidate.shares_stem || (stem_for(malloc_name, FUNCTION_MALLOC, &own) && *own.text &&
                                  strstr(candidate.stem.text, own.text));
    switch (part) {
    case FUNCTION_INIT:
        return rate_init(&candidate);
    case FUNCTION_CHECK:
        return rate_check(&candidate);
    case PART_MAKE_HANDLE:
        return candidate.shares_stem && deals_with_handle(call, handle);
    default:
        return candidate.shares_stem && takes_handle(call) == (handle != NULL);
    }
}

static bool is_meant_as(const Signature *malloc_function, const Signature *function, size_t part)
{
    if (part == PART_CONSTRUCTOR)
        return function->is_constructor && !function->is_hidden;
    return mentions_any(function->name, "init") &&
           (init_is_standard(malloc_function, function) ||
            share_stem(malloc_function->name, function->name, part));
}

static void find_best(Reading *reading, const Signatures *functions, size_t part,
                      bool with_settings)
{
    const UserCall *malloc_call = &reading->calls[FUNCTION_MALLOC];
    int best = 0;
    for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
        const UserCall call = plan_call(f, part, handle_of(malloc_call));
        if (!call.function || !go_together(malloc_call->function, f) ||
            call_takes(&call, ARG_SETTING) != with_settings ||
            (call_takes_unknown_pointer(&call) && !is_meant_as(malloc_call->function, f, part)))
            continue;
        const int rating = rate(malloc_call, &call, part);
        /* Among equals, one in the malloc's file wins, and then the shorter name. */
        const bool same_file = f->source == malloc_call->function->source;
        const int merit = rating * 256 + same_file * 128 - (int)strlen(f->name);
        if (rating > 0 && merit > best) {
            best = merit;
            reading->calls[part] = call;
        }
    }
}

void find_part(Reading *reading, const Signatures *functions, size_t part)
{
    find_best(reading, functions, part, false);
    if (!reading->calls[part].function && part != FUNCTION_CHECK && part <= PART_MAKE_HANDLE)
        find_best(reading, functions, part, true);
}

/* Looks for an init function or a constructor. If none can be called, notes one that should be. */
static void find_starter(Reading *reading, const Signatures *functions, size_t part)
{
    const UserCall *malloc_call = &reading->calls[FUNCTION_MALLOC];
    find_part(reading, functions, part);
    if (reading->calls[part].function)
        return;
    for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
        if (!reading->unusable_init && go_together(malloc_call->function, f) &&
            is_meant_as(malloc_call->function, f, part) &&
            !plan_call(f, part, handle_of(malloc_call)).function)
            reading->unusable_init = f;
    }
}

void find_start(Reading *reading, const Signatures *functions, bool wants_init)
{
    const UserCall *init = &reading->calls[FUNCTION_INIT];
    const Signature *malloc_function = reading->calls[FUNCTION_MALLOC].function;
    const bool is_named = init->function != NULL;
    if (wants_init && !is_named)
        find_starter(reading, functions, FUNCTION_INIT);
    reading->init_is_sure =
        is_named || (init->function && init_is_standard(malloc_function, init->function));
    if (malloc_function->needs_object)
        find_starter(reading, functions, PART_CONSTRUCTOR);
    if (call_takes(init, ARG_POINTER))
        find_part(reading, functions, PART_ADD_REGION);
    if (call_takes(init, ARG_HANDLE))
        find_part(reading, functions, PART_MAKE_HANDLE);
    if (reading->calls[PART_MAKE_HANDLE].function == init->function)
        reading->calls[PART_MAKE_HANDLE] = (UserCall){0};
}

void write_calls(const Reading *reading, Adapter *adapter)
{
    for (size_t part = 0; part < PARTS; part++) {
        free(adapter->calls[part]);
        adapter->calls[part] =
            write_call(&reading->calls[part], part, handle_of(&reading->calls[FUNCTION_MALLOC]));
    }
}

#include "sim/adapter/guess/reading.h"

#include "sim/adapter/guess/names.h"
#include "sim/base/text.h"

static bool may_be_malloc(const UserCall *call)
{
    Stem stem;
    return call->function && !call_takes(call, ARG_ONE) &&
           stem_for(call->function->name, FUNCTION_MALLOC, &stem) &&
           !mentions_any(call->function->name, "realloc dealloc") &&
           !mentions_any(stem.text, "init create");
}

/* A function that lacks the keyword is the malloc only by its types, and by the name of the free.
 */
static bool may_be_unnamed_malloc(const UserCall *call)
{
    const Signature *function = call->function;
    return function && !function->is_static && function->result.kind != TYPE_RECORD &&
           !mentions_any(function->name, "alloc free resize init create find search next prev fit "
                                         "extend grow split header sbrk");
}

/* Returns whether two functions with different stems look like an allocator's inner workings. */
static bool are_helpers(const Signature *malloc_function, const Signature *free_function,
                        const Stem *free_stem)
{
    const bool frees_all =
        mentions_any(free_stem->text, "all") && !mentions_any(free_stem->text, "alloc");
    return (malloc_function->is_static && !free_function->is_static) || frees_all ||
           mentions_any(free_stem->text, "list add insert remove check find print get set mark "
                                         "count merge coalesce next prev");
}

/* A free that takes a struct, and not just any block, is most likely an inner one. */
static bool frees_record(const UserCall *call)
{
    return call->function->parameters[strchr(call->arguments, ARG_POINTER) - call->arguments]
               .kind == TYPE_RECORD;
}

/* Rates a malloc and a free as a pair. 0 rules it out. */
static int rate_pair(const UserCall *malloc_call, const UserCall *free_call)
{
    const Signature *free_function = free_call->function;
    const Signature *malloc_function = malloc_call->function;
    Stem stem;
    if (!go_together(malloc_function, free_function) ||
        !stem_for(free_function->name, FUNCTION_FREE, &stem))
        return 0;
    const bool shares = share_stem(malloc_function->name, free_function->name, FUNCTION_FREE);
    if (!shares &&
        (!may_be_malloc(malloc_call) || are_helpers(malloc_function, free_function, &stem)))
        return 0;
    int rating = 1;
    if (!malloc_function->is_static && has_standard_name(malloc_function, free_function, "free"))
        rating += standard_rank(malloc_function->name, "malloc");
    /* Each of these outweighs all that follow it. */
    const bool merits[] = {shares,
                           malloc_function->result.kind != TYPE_RECORD,
                           !malloc_function->is_static,
                           mentions_any(malloc_function->name, "malloc"),
                           !call_takes(malloc_call, ARG_CHOICE) &&
                               !call_takes(malloc_call, ARG_SETTING),
                           malloc_function->source == free_function->source,
                           !frees_record(free_call)};
    for (size_t i = 0; i < COUNT_OF(merits); i++)
        rating = 2 * rating + merits[i];
    return rating;
}

static Readings best_pairs(const Signatures *functions, size_t source,
                           bool (*may_be)(const UserCall *call))
{
    Readings best = {0};
    int best_rating = 1;
    for (const Signature *m = functions->items; m != END_OF(*functions); m++) {
        const UserCall malloc_call = plan_call(m, FUNCTION_MALLOC, NULL);
        if (!may_be(&malloc_call) || (source != ANY_SOURCE && m->source != source))
            continue;
        for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
            const UserCall free_call = plan_call(f, FUNCTION_FREE, handle_of(&malloc_call));
            const int rating = free_call.function ? rate_pair(&malloc_call, &free_call) : 0;
            if (rating < best_rating)
                continue;
            if (rating > best_rating)
                best.count = 0;
            best_rating = rating;
            Reading reading = {.is_standard = has_standard_name(m, f, "free")};
            reading.calls[FUNCTION_MALLOC] = malloc_call;
            reading.calls[FUNCTION_FREE] = free_call;
            PUSH(best, reading);
        }
    }
    return best;
}

/* A call is plainer than an overload with more arguments, and than a function whose stem holds its
 * own, as "ummmulti" holds "umm". */
static bool is_plainer(const UserCall *a, const UserCall *b, size_t part)
{
    if (strcmp(a->function->name, b->function->name) == 0)
        return strcmp(a->function->scope, b->function->scope) == 0 &&
               strlen(a->arguments) < strlen(b->arguments);
    Stem first, second;
    stem_for(a->function->name, part, &first);
    stem_for(b->function->name, part, &second);
    return strlen(first.text) < strlen(second.text) && strstr(second.text, first.text);
}

static bool is_outranked(const Reading *reading, const Readings *all)
{
    for (const Reading *other = all->items; other != END_OF(*all); other++) {
        const bool same_malloc =
            other->calls[FUNCTION_MALLOC].function == reading->calls[FUNCTION_MALLOC].function;
        const size_t part = same_malloc ? FUNCTION_FREE : FUNCTION_MALLOC;
        if (other != reading && is_plainer(&other->calls[part], &reading->calls[part], part))
            return true;
    }
    return false;
}

/* Drops the readings that others outrank, and gives the rest their companions. Frees `pairs`. */
static Readings complete(Readings pairs, const Signatures *functions)
{
    Readings kept = {0};
    for (Reading *reading = pairs.items; reading != END_OF(pairs); reading++) {
        if (is_outranked(reading, &pairs))
            continue;
        find_part(reading, functions, FUNCTION_REALLOC);
        find_part(reading, functions, FUNCTION_CALLOC);
        find_part(reading, functions, FUNCTION_ALIGNED);
        find_part(reading, functions, FUNCTION_CHECK);
        find_start(reading, functions, true);
        PUSH(kept, *reading);
    }
    free(pairs.items);
    return kept;
}

Readings find_readings(const Signatures *functions, size_t source)
{
    Readings pairs = best_pairs(functions, source, may_be_malloc);
    if (pairs.count == 0)
        pairs = best_pairs(functions, source, may_be_unnamed_malloc);
    return complete(pairs, functions);
}

/* A variant, such as pool_alloc_ex beside pool_alloc, belongs to the same allocator. */
static bool is_variant(const Signature *function, const Signature *chosen)
{
    Stem own, other;
    stem_for(chosen->name, FUNCTION_MALLOC, &own);
    stem_for(function->name, FUNCTION_MALLOC, &other);
    return function == chosen ||
           (function->source == chosen->source && strcmp(function->scope, chosen->scope) == 0 &&
            (*own.text ? strstr(other.text, own.text) != NULL : !*other.text));
}

Readings find_other_allocators(const Signatures *functions, const Reading *chosen, size_t source)
{
    Readings found = {0};
    for (const Signature *m = functions->items; m != END_OF(*functions); m++) {
        Reading reading = {.calls[FUNCTION_MALLOC] = plan_call(m, FUNCTION_MALLOC, NULL)};
        const UserCall *malloc_call = &reading.calls[FUNCTION_MALLOC];
        UserCall *free_call = &reading.calls[FUNCTION_FREE];
        if (!may_be_malloc(malloc_call) || m->is_static || m->result.kind == TYPE_RECORD ||
            (source != ANY_SOURCE && m->source != source) ||
            is_variant(m, chosen->calls[FUNCTION_MALLOC].function))
            continue;
        for (const Signature *f = functions->items; !free_call->function && f != END_OF(*functions);
             f++) {
            const UserCall call = plan_call(f, FUNCTION_FREE, handle_of(malloc_call));
            if (call.function && f != chosen->calls[FUNCTION_FREE].function && go_together(m, f) &&
                share_stem(m->name, f->name, FUNCTION_FREE) && !frees_record(&call))
                *free_call = call;
        }
        if (free_call->function ||
            (m->source != chosen->calls[FUNCTION_MALLOC].function->source && !m->in_program))
            PUSH(found, reading);
    }
    return found;
}

static bool takes_integer(const Signature *function)
{
    bool takes = function->parameter_count > MOST_PARAMETERS;
    for (size_t i = 0; !takes && i < function->parameter_count; i++)
        takes = function->parameters[i].kind == TYPE_INTEGER;
    return takes;
}

const Signature *find_left_out(const Signatures *functions, const Reading *reading, size_t part)
{
    const Signature *malloc_function = reading->calls[FUNCTION_MALLOC].function;
    const Signature *found = NULL;
    for (size_t i = 0; !reading->calls[part].function && i < functions->count; i++) {
        const Signature *f = &functions->items[i];
        const bool shares = share_stem(malloc_function->name, f->name, part);
        const bool has_keyword = stem_for(f->name, part, &(Stem){0});
        const bool is_named = mentions_any(f->name, part_names[part]) ||
                              (f->result.kind == TYPE_BYTES && (shares || has_keyword));
        const bool is_beside = f->source == malloc_function->source;
        if (is_named && takes_integer(f) && f != malloc_function &&
            go_together(malloc_function, f) && (shares || (!found && is_beside)))
            found = f;
    }
    return found;
}

/* Returns whether a function might take a block back, by its name or by its types alone. One that
 * takes only the handle ends the whole heap. */
static bool may_free_block(const UserCall *malloc_call, const Signature *function)
{
    const Type *handle = handle_of(malloc_call);
    Stem stem;
    bool takes_block = false;
    for (size_t i = 0; i < MIN(function->parameter_count, MOST_PARAMETERS); i++) {
        const Type *type = &function->parameters[i];
        takes_block |= (is_pointer(type) || type->kind == TYPE_POINTER) && !is_handle(type, handle);
    }
    if (function->is_static != malloc_call->function->is_static ||
        !go_together(malloc_call->function, function) || !takes_block)
        return false;
    return stem_for(function->name, FUNCTION_FREE, &stem) ||
           (plan_call(function, FUNCTION_FREE, handle).function && !is_pointer(&function->result) &&
            !stem_for(function->name, FUNCTION_INIT, &stem));
}

Readings find_readings_without_free(const Signatures *functions, size_t source)
{
    Readings found = {0};
    for (const Signature *m = functions->items; m != END_OF(*functions); m++) {
        const Reading reading = {.calls[FUNCTION_MALLOC] = plan_call(m, FUNCTION_MALLOC, NULL)};
        /* The lab asks for an mm_free, so its absence is a mistake. */
        bool fits = may_be_malloc(&reading.calls[FUNCTION_MALLOC]) && !m->is_static &&
                    m->result.kind != TYPE_RECORD && !mentions_any(m->name, "calloc") &&
                    strcmp(m->name, "mm_malloc") != 0 &&
                    (source == ANY_SOURCE || m->source == source);
        for (const Signature *f = functions->items; fits && f != END_OF(*functions); f++)
            fits = !may_free_block(&reading.calls[FUNCTION_MALLOC], f);
        if (fits)
            PUSH(found, reading);
    }
    return complete(found, functions);
}

static bool take_named(const Signatures *functions, const char *name, size_t part,
                       const char *shown, Reading *reading, Error *error)
{
    const UserCall *malloc_call = &reading->calls[FUNCTION_MALLOC];
    UserCall *call = &reading->calls[part];
    Suggestion suggestion = {.word = name};
    for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
        suggest(&suggestion, f->name);
        if (answers_to(f, name) && (!call->function || call->is_doubtful) &&
            (part == FUNCTION_MALLOC || go_together(malloc_call->function, f)))
            *call = sketch_call(f, part, handle_of(malloc_call));
    }
    return call->function ||
           FAIL(error, "%s defines no function '%s'%s", shown, name, suggestion.hint);
}

/* A name ends at a comma, unless that is among a template's arguments. */
static size_t name_length(const char *names)
{
    size_t length = 0;
    for (int depth = 0; names[length] && (names[length] != ',' || depth > 0); length++)
        depth += (names[length] == '<') - (names[length] == '>');
    return length;
}

bool named_reading(const Signatures *functions, const char *names, const char *shown,
                   Reading *reading, Error *error)
{
    *reading = (Reading){0};
    bool wants_init = true;
    for (size_t part = 0; part <= FUNCTION_INIT; part++) {
        char name[256];
        const size_t length = name_length(names);
        snprintf(name, sizeof name, "%.*s", (int)length, names);
        names += length + (names[length] == ',');
        const bool is_optional = part > FUNCTION_FREE;
        const bool is_declined = part != FUNCTION_MALLOC && strcmp(name, "none") == 0;
        if (!*name && !is_optional)
            return FAIL(error, "--functions needs two names at least, as in my_malloc,my_free");
        if (part == FUNCTION_INIT)
            wants_init = !is_declined;
        if (*name && !is_declined && !take_named(functions, name, part, shown, reading, error))
            return false;
    }
    reading->is_standard = reading->calls[FUNCTION_FREE].function != NULL;
    find_part(reading, functions, FUNCTION_CHECK);
    find_start(reading, functions, wants_init);
    return true;
}

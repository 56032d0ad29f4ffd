#include "sim/result/merge.h"

#include "sim/base/hash.h"
#include "sim/base/keymap.h"

void merger_add(Merger *merger, Results *results, const char *origin)
{
    for (size_t i = 0; i < results->count; i++) {
        PUSH(merger->results, results->items[i]);
        PUSH(merger->origins, must_copy(origin));
    }
    free(results->items);
    *results = (Results){0};
}

static uint64_t trace_key(const Result *result)
{
    return key_of_text(span_of(result_key(result)));
}

static uint64_t allocator_key(const Result *result)
{
    return key_of_text(span_of(result->allocator));
}

static void name_origins_where_needed(const Merger *merger)
{
    const Results *results = &merger->results;
    KeyMap replays = {0};
    KeyMap ambiguous = {0};
    for (uint32_t i = 0; i < results->count; i++) {
        const Result *result = &results->items[i];
        const uint64_t key = mix(trace_key(result)) ^ allocator_key(result);
        const KeyEntry *first = keymap_find(&replays, key, NULL);
        if (!first)
            keymap_add(&replays, key, i + 1);
        else if (strcmp(merger->origins.items[first->value - 1], merger->origins.items[i]) != 0 &&
                 !keymap_find(&ambiguous, allocator_key(result), NULL))
            keymap_add(&ambiguous, allocator_key(result), 1);
    }
    for (size_t i = 0; i < results->count; i++) {
        char *name = results->items[i].allocator;
        if (keymap_find(&ambiguous, allocator_key(&results->items[i]), NULL)) {
            results->items[i].allocator = must_format("%s (%s)", name, merger->origins.items[i]);
            free(name);
        }
    }
    keymap_free(&replays);
    keymap_free(&ambiguous);
}

static int compare_ranks(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Each result is ranked by where its trace first appears, and then by its own place. */
Results merger_finish(Merger *merger)
{
    const size_t count = merger->results.count;
    uint64_t *ranks = must_alloc(count, sizeof *ranks);
    KeyMap firsts = {0};
    Results sorted = {0};
    name_origins_where_needed(merger);
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t key = trace_key(&merger->results.items[i]);
        if (!keymap_find(&firsts, key, NULL))
            keymap_add(&firsts, key, i + 1);
        ranks[i] = (uint64_t)keymap_find(&firsts, key, NULL)->value << 32 | i;
    }
    qsort(ranks, count, sizeof *ranks, compare_ranks);
    for (size_t i = 0; i < count; i++)
        PUSH(sorted, merger->results.items[(uint32_t)ranks[i]]);
    free(ranks);
    keymap_free(&firsts);
    free(merger->results.items);
    strings_free(&merger->origins);
    *merger = (Merger){0};
    return sorted;
}

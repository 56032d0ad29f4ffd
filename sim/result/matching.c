#include "sim/result/matching.h"

#include "sim/base/hash.h"
#include "sim/base/keymap.h"
#include "sim/base/text.h"

/* The names by which a result finds its counterpart, as hashes. */
typedef struct {
    const Result *result;
    uint64_t
        group; /* what must be equal: both last names, the heap, the alignment and the target */
    uint64_t allocator;
    uint64_t path;
    uint64_t key;
    bool paired;
} Identity;

/* Names are compared as they would be saved, where a byte that is not UTF-8 is spelled out. */
static uint64_t hash_name(const char *name)
{
    char *saved = printable(name + (strncmp(name, "./", 2) == 0 ? 2 : 0));
    const uint64_t hash = key_of_text(span_of(saved));
    free(saved);
    return hash;
}

/* Version 1.0 aligned to 16 whatever the allocator's configuration said. Its results are the
 * counterparts of those with another alignment from there, unless the baseline has newer ones. */
static uint64_t align_to_match(const Result *result, const Results *baseline)
{
    bool has_old = false;
    for (size_t i = 0; result->align_is_chosen && i < baseline->count; i++) {
        const Result *old = &baseline->items[i];
        if (strcmp(base_name(old->allocator), base_name(result->allocator)) != 0)
            continue;
        if (old->align == result->align)
            return result->align;
        has_old |= old->align == 16;
    }
    return has_old ? 16 : result->align;
}

static Identity *identities_of(const Results *results, const Results *baseline)
{
    Identity *identities = must_alloc(results->count, sizeof *identities);
    for (size_t i = 0; i < results->count; i++) {
        const Result *r = &results->items[i];
        /* sbrk and mmap give the same figures, and one stands in for the other on some systems. */
        uint64_t group = hash_name(strcmp(r->heap, "mmap") == 0 ? "sbrk" : r->heap) +
                         align_to_match(r, baseline);
        group = mix(group) ^ hash_name(r->target ? r->target : "native");
        group = mix(group) ^ hash_name(base_name(r->trace));
        group = mix(group) ^ hash_name(base_name(r->allocator));
        identities[i] = (Identity){
            r,    group, hash_name(r->allocator), hash_name(r->trace), hash_name(result_key(r)),
            false};
    }
    return identities;
}

bool same_content(const Result *a, const Result *b)
{
    if (a->trace_hash && b->trace_hash)
        return strcmp(a->trace_hash, b->trace_hash) == 0;
    return a->ops == b->ops && a->peak_live == b->peak_live;
}

enum { SAME_KEY = 1, SAME_CALLS, SAME_KEY_AND_CALLS, SAME_PATH, CLOSEST = 2 * SAME_PATH };

/* Says how surely two results of one group are the same replay, from 0 for not at all. The whole
 * path of the allocator counts most, so that v1/mm.c does not take the place of v2/mm.c. */
static int closeness(const Identity *a, const Identity *b)
{
    const int by_key = a->key == b->key ? SAME_KEY : 0;
    const int by_calls = same_content(a->result, b->result) ? SAME_CALLS : 0;
    const int trace = a->path == b->path ? SAME_PATH : by_key + by_calls;
    return trace > 0 && a->allocator == b->allocator ? trace + SAME_PATH : trace;
}

/* Returns the earliest of the baseline's unpaired results that is this close, or NULL. */
static Identity *find_counterpart(const KeyMap *groups, Identity *baseline, const Identity *wanted,
                                  int level)
{
    Identity *found = NULL;
    for (KeyEntry *entry = NULL; (entry = keymap_find(groups, wanted->group, entry));) {
        Identity *candidate = &baseline[entry->value - 1];
        if (!candidate->paired && (!found || candidate < found) &&
            closeness(wanted, candidate) == level)
            found = candidate;
    }
    return found;
}

/* The closest pairs are made first, so that no result takes the counterpart of one of the same name
 * in another folder. */
void pair_up(Changes *changes, const Results *now, const Results *baseline)
{
    Identity *current = identities_of(now, baseline);
    Identity *saved = identities_of(baseline, baseline);
    KeyMap groups = {0};
    for (uint32_t i = 0; i < baseline->count; i++)
        keymap_add(&groups, saved[i].group, i + 1);
    for (size_t i = 0; i < now->count; i++)
        PUSH(*changes, (Change){.now = &now->items[i]});
    for (int level = CLOSEST; level > 0; level--) {
        for (size_t i = 0; i < now->count; i++) {
            Identity *found =
                current[i].paired ? NULL : find_counterpart(&groups, saved, &current[i], level);
            if (found) {
                found->paired = current[i].paired = true;
                changes->items[i].before = found->result;
            }
        }
    }
    for (size_t i = 0; i < baseline->count; i++) {
        if (!saved[i].paired)
            PUSH(*changes, (Change){VERDICT_MISSING, .before = saved[i].result});
    }
    keymap_free(&groups);
    free(current);
    free(saved);
}

#include "sim/check/costs.h"

enum { RANDOM_CHURNS_END = 6 };

/* Resizes a block whose next neighbour is free: to less, or to more than there is. */
static void resize_before_hole(Script *script, uint64_t room, bool shrinks)
{
    const uint32_t block = ask(script, room / 3 + 1);
    const uint32_t next = ask(script, room / 3 + 1);
    ask(script, room / 8 + 1);
    release(script, next);
    if (script->allocator->trusted & USES_REALLOC &&
        (shrinks || script->allocator->trusted & USES_FAILURE))
        resize(script, block, shrinks ? room / 16 + 1 : 4 * room);
}

/* Makes calls that free all that they allocate. */
static void churn(Script *script, size_t kind, uint64_t room, uint64_t most_bytes)
{
    static const unsigned features[CHURNS] = {
        0, 0, 0, USES_REALLOC, USES_ALIGNED | USES_CALLOC, USES_REALLOC | USES_FAILURE | USES_VAST};
    const Mix mix = {features[kind] & script->allocator->trusted, most_bytes, script->live.count,
                     8};
    for (uint64_t less = 0; kind < 2 && less < room / 4; less += 8U << kind)
        release(script, ask(script, room - less));
    for (size_t i = 0; kind >= 2 && kind < RANDOM_CHURNS_END && i < 400; i++)
        random_call(script, &mix);
    if (kind >= RANDOM_CHURNS_END)
        resize_before_hole(script, room, kind == RANDOM_CHURNS_END);
    release_all(script, mix.kept);
}

/* The room is one large block or, for allocators with size classes, many small ones. */
static void work_in_room(Script *script, size_t kind, bool is_one_block, uint64_t eighths)
{
    const size_t count = is_one_block ? 1 : 48;
    const uint64_t size = scaled(script, is_one_block ? 16000 : 96, 2 * count);
    uint32_t blocks[48];
    for (size_t i = 0; i < count; i++)
        blocks[i] = ask(script, size);
    ask(script, size);
    use_up_memory(script);
    for (size_t i = 0; i < count; i++)
        release(script, blocks[i]);
    churn(script, kind, size, is_one_block ? size / 16 : size);
    script->terms = NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        ask(script, MAX(size * eighths / 8, 1));
}

/* A large block often has a mapping of its own. Once it has come and gone a few times, the heap
 * must not need to grow for it again. */
static void repeat_large_block(Script *script, bool is_aligned)
{
    const uint64_t size = scaled(script, UINT64_C(2) << 20, 8);
    for (size_t round = 0; round < 12 && size >= 1 << 20; round++) {
        script->terms = round < 4 ? MAY_FAIL : round < 11 ? MAY_FAIL | NO_MEMORY : NO_MEMORY;
        release(script, is_aligned && round < 11 && script->allocator->trusted & USES_ALIGNED
                            ? ask_aligned(script, 20, size)
                            : ask(script, size));
    }
}

void losses(Script *script, size_t number)
{
    if (number / 2 >= CHURNS)
        repeat_large_block(script, number % 2);
    else
        work_in_room(script, number / 2, number % 2 == 0, 8);
}

/* Two or three neighbours are freed in some order, with or without a hole or a live block on either
 * side. The last request needs them all. Its size leaves room for rounding up, even to a power of
 * two, so that only a missing merge can make it fail. */
void merges(Script *script, size_t number)
{
    static const char *const orders[MERGE_ORDERS] = {"01", "10", "021"};
    if (number >= MERGE_CASES) {
        work_in_room(script, number - MERGE_CASES, true, 7);
        return;
    }
    const char *order = orders[number % MERGE_ORDERS];
    const size_t sides = number / MERGE_ORDERS;
    const uint64_t size = scaled(script, 1500, 8);
    uint32_t holes[2] = {NULL_SLOT, NULL_SLOT};
    uint32_t blocks[3];
    if (sides & 1) {
        holes[0] = ask(script, size / 2);
        ask(script, size);
    }
    for (size_t i = 0; order[i]; i++)
        blocks[i] = ask(script, size);
    if (sides & 6)
        ask(script, size);
    if (sides & 4) {
        holes[1] = ask(script, size / 2);
        ask(script, size);
    }
    use_up_memory(script);
    for (size_t i = 0; i < COUNT_OF(holes); i++) {
        if (holes[i] != NULL_SLOT)
            release(script, holes[i]);
    }
    for (size_t i = 0; order[i]; i++)
        release(script, blocks[order[i] - '0']);
    script->terms = NO_MEMORY;
    ask(script, strlen(order) * size - size / 2);
}

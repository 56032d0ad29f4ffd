#include "sim/check/script.h"

#include "sim/base/hash.h"

void script_start(Script *script, Trace *trace, const Profiled *allocator, uint64_t number)
{
    *script = (Script){
        .allocator = allocator, .terms = MAY_FAIL, .random = mix(mix(allocator->seed) + number)};
    builder_start(&script->builder, trace, "check");
    script->builder.op_limit = INT32_MAX;
}

void script_finish(Script *script)
{
    builder_finish(&script->builder);
    free(script->live.items);
}

static Call completed(const Script *script, Call call)
{
    call.terms = script->terms;
    call.line =
        script->builder.trace->op_count + 2; /* In a file, the first line is no operation. */
    return call;
}

static uint32_t create(Script *script, Call call)
{
    call = completed(script, call);
    const uint32_t slot = builder_create_next(&script->builder, &call);
    PUSH(script->live, slot);
    return slot;
}

uint32_t ask(Script *script, uint64_t size)
{
    return create(script, (Call){OP_MALLOC, .size = size});
}

uint32_t ask_by_realloc(Script *script, uint64_t size)
{
    return create(script, (Call){OP_REALLOC, .size = size});
}

uint32_t ask_zeroed(Script *script, uint64_t count, uint64_t size)
{
    Call call = {OP_CALLOC, .count = count, .element_size = size};
    if (__builtin_mul_overflow(count, size, &call.size))
        call.size = UINT64_MAX;
    return create(script, call);
}

uint32_t ask_aligned(Script *script, unsigned align_log, uint64_t size)
{
    return create(script, (Call){OP_ALIGNED, .size = size, .align = UINT64_C(1) << align_log});
}

static void change(Script *script, uint32_t slot, Call call)
{
    call = completed(script, call);
    if (builder_change(&script->builder, &call, slot) || slot == NULL_SLOT)
        return;
    size_t place = script->live.count - 1;
    while (script->live.items[place] != slot)
        place--;
    memmove(&script->live.items[place], &script->live.items[place + 1],
            (--script->live.count - place) * sizeof slot);
}

void resize(Script *script, uint32_t slot, uint64_t size)
{
    change(script, slot, (Call){OP_REALLOC, .size = size});
}

void release(Script *script, uint32_t slot)
{
    change(script, slot, (Call){.kind = OP_FREE});
}

uint64_t random_below(Script *script, uint64_t bound)
{
    return next_random(&script->random) % MAX(bound, 1);
}

static uint32_t random_block(Script *script, size_t kept)
{
    return script->live.items[kept + random_below(script, script->live.count - kept)];
}

void release_all(Script *script, size_t kept)
{
    while (script->live.count > kept)
        release(script, random_block(script, kept));
}

/* Halving leaves less than one of each size in a single free block. The repeats are for others. */
void use_up_memory(Script *script)
{
    script->terms = MAY_FAIL | NO_MEMORY;
    for (uint64_t size = script->allocator->huge / 2; size > 0; size /= 2) {
        for (size_t repeat = 0; repeat < 3; repeat++)
            ask(script, size);
    }
}

uint64_t scaled(const Script *script, uint64_t size, uint64_t blocks)
{
    while (size > 1 && size * blocks > script->allocator->largest)
        size /= 2;
    return size;
}

/* Each power of two is as likely as the next, and sizes close to one are favoured. */
static uint64_t random_size(Script *script, uint64_t most)
{
    const uint64_t low = UINT64_C(1)
                         << random_below(script, 64 - (unsigned)__builtin_clzll(most | 1));
    const uint64_t below_next = 2 * low - random_below(script, MIN(low, 33) + 1);
    const uint64_t size =
        random_below(script, 3) == 0 ? below_next : low + random_below(script, low);
    return MIN(size, MAX(most, 1));
}

/* Returns true once in so many times, if the mix has the feature. */
static bool picks(Script *script, const Mix *mix, Feature feature, uint64_t times)
{
    return mix->features & feature && random_below(script, times) == 0;
}

void random_call(Script *script, const Mix *mix)
{
    const uint8_t terms = script->terms;
    const size_t count = script->live.count - mix->kept;
    uint64_t size = random_size(script, mix->most_bytes);
    if (picks(script, mix, USES_FAILURE, 16))
        script->terms |= NO_MEMORY;
    if (picks(script, mix, USES_ZERO, 64))
        size = 0;
    if (mix->features & USES_FAILURE && picks(script, mix, USES_VAST, 64)) {
        size = (UINT64_MAX >> (64 - script->allocator->size_bits)) - size;
        script->terms |= NO_MEMORY;
    }
    if (count > 0 && picks(script, mix, USES_REALLOC, 4))
        resize(script, random_block(script, mix->kept), size);
    else if (random_below(script, 2 * mix->crowd) < count)
        release(script, random_block(script, mix->kept));
    else if (picks(script, mix, USES_CALLOC, 5))
        ask_zeroed(script, size % 4 == 0 ? 4 : 1, size % 4 == 0 ? size / 4 : size);
    else if (picks(script, mix, USES_ALIGNED, 5))
        ask_aligned(script, 4 + (unsigned)random_below(script, 7), size);
    else
        ask(script, size);
    script->terms = terms;
}

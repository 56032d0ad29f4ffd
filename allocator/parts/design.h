/* What every built-in design needs beside the public interface.
 *
 * Each design is compiled twice: plainly, and with MMS_COUNTING as a twin that counts its work.
 * Only the plain one is timed, so counting never slows a measurement. */
#ifndef MMS_DESIGN_H
#define MMS_DESIGN_H

#include "allocator/mmsim.h"
#include "allocator/parts/bytes.h"

#ifdef MMS_COUNTING
#define MMS_SYMBOL(name) mms_##name##_counting
#define COUNT(self, counter) ((self)->counters.counter++)
#else
#define MMS_SYMBOL(name) mms_design_##name
#define COUNT(self, counter) ((void)(self))
#endif

/* These keep rare work out of a design's fast paths. */
#define OUT_OF_LINE __attribute__((noinline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* Defines `state_of`, which views an allocator's 128 bytes as the design's own type. */
#define DEFINE_STATE(Type)                                                                         \
    _Static_assert(sizeof(Type) <= MMS_STATE_BYTES, "the state must fit in MMS_STATE_BYTES");      \
    typedef Type State;                                                                            \
    static inline State *state_of(const MmsAllocator *self)                                        \
    {                                                                                              \
        return (State *)self->state;                                                               \
    }

/* Headers are declared with this, since at --align 4 they may lie at any multiple of 4. Their
 * fields are as wide as a pointer, so on 32 bits they are half as large. */
#define LOOSELY_ALIGNED __attribute__((packed, aligned(4)))

static inline size_t round_up(size_t size, size_t power_of_two)
{
    return (size + power_of_two - 1) & ~(power_of_two - 1);
}

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* These work on the machine's own words, since 64 bits cost a microcontroller a library call. */
static inline unsigned floor_log2(unsigned long nonzero)
{
    return (unsigned)(sizeof nonzero * 8 - 1) ^ (unsigned)__builtin_clzl(nonzero);
}

static inline unsigned lowest_bit(unsigned long nonzero)
{
    return (unsigned)__builtin_ctzl(nonzero);
}

static inline unsigned lowest_bit64(uint64_t nonzero)
{
    return (unsigned)__builtin_ctzll(nonzero);
}

/* Rounds a request up to the alignment. It never gives 0, so every block has its own address. */
static inline size_t payload_size(const MmsAllocator *self, size_t request)
{
    return round_up(larger(request, 1), self->config.align);
}

/* Returns how far `payload` must move up to be aligned: either 0, or at least `min_gap` bytes. */
static inline size_t gap_to_align(const void *payload, size_t align, size_t min_gap)
{
    const uintptr_t at = (uintptr_t)payload;
    return (at & (align - 1)) == 0 ? 0 : round_up(at + min_gap, align) - at;
}

/* A built-in design learns about the heap's limit only from this and from growing
 * the heap. Each of them notes in the heap's `slack` what limit would have changed its answer. */
static inline bool heap_allows(MmsHeap *heap, size_t bytes)
{
    if (bytes > heap->limit)
        heap->slack = (uint32_t)smaller(heap->slack, bytes - heap->limit - 1);
    return bytes <= heap->limit;
}

static inline char *heap_end(const MmsAllocator *self)
{
    return self->heap->base + self->heap->size;
}

/* Returns how many bytes a block may hold. If its design cannot tell, that is all up to the break.
 */
static inline size_t bytes_to_keep(const MmsAllocator *self, const void *payload)
{
    const MmsDesign *design = self->config.design;
    return design->usable_size ? design->usable_size(self, payload)
                               : (size_t)(heap_end(self) - (const char *)payload);
}

static inline MmsBlock describe_block(const MmsAllocator *self, const void *payload, size_t size,
                                      bool is_free)
{
    return (MmsBlock){(size_t)((const char *)payload - self->heap->base), size, is_free};
}

#endif

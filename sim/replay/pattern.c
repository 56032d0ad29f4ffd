#include "sim/replay/pattern.h"

#include "sim/base/hash.h"

enum {
    WORD = 8,
    PAGE = 4096,
    PIECE_BYTES = 32,
    PIECES = 6,
    ENDS_ONLY_UP_TO = 4096,
    LEAST_WHOLE_LOG = 7,
    WHOLE_BUDGET = 64 << 20,
};

typedef struct {
    uint64_t start; /* a multiple of WORD */
    uint64_t end;
} Piece;

uint64_t affordable_whole_size(const Trace *trace)
{
    uint64_t bytes_by_log[65] = {0}; /* of the requests that are just within each power of two */
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        const uint64_t size = op->kind == OP_FREE ? 0 : MIN(op->size, WHOLE_BUDGET + 1);
        bytes_by_log[64 - __builtin_clzll((MAX(size, 1) - 1) | 1)] += size;
    }
    uint64_t total = 0;
    unsigned log = 0;
    while (log < 63 && (total += bytes_by_log[log + 1]) <= WHOLE_BUDGET)
        log++;
    return UINT64_C(1) << MAX(log, LEAST_WHOLE_LOG);
}

static bool is_whole(Pattern pattern)
{
    return pattern.size <= pattern.whole_up_to;
}

static unsigned piece_count(Pattern pattern)
{
    return is_whole(pattern) ? 1 : pattern.size <= ENDS_ONLY_UP_TO ? 2 : PIECES;
}

static inline Piece piece_at(Pattern pattern, unsigned index)
{
    if (index == 0)
        return (Piece){0, is_whole(pattern) ? pattern.size : PIECE_BYTES};
    if (index == piece_count(pattern) - 1)
        return (Piece){(pattern.size - PIECE_BYTES) / WORD * WORD, pattern.size};
    const uint64_t start = pattern.size / (PIECES - 1) * index / WORD * WORD;
    return (Piece){start, start + PIECE_BYTES};
}

/* Every word differs from its neighbours, so a copy that is shifted shows. One bit is set in
 * every byte, so one that was zeroed shows too. Which bit varies by block: a fixed one could make
 * a tag that lies under the payload always read as "in use", and hide that fault. */
static uint64_t word_at(uint64_t mixed_seed, uint64_t offset)
{
    const uint64_t set_bits = UINT64_C(0x0101010101010101) << (mixed_seed >> 61);
    return mixed_seed ? (mixed_seed + offset * GOLDEN_RATIO) | set_bits : 0;
}

/* The same from any offset. */
static uint64_t word_across(uint64_t mixed_seed, uint64_t offset)
{
    const uint64_t start = offset / WORD * WORD;
    const unsigned shift = offset % WORD * 8;
    return word_at(mixed_seed, start) >> shift | word_at(mixed_seed, start + WORD)
                                                     << 1 << (63 - shift);
}

uint8_t pattern_byte(Pattern pattern, uint64_t offset)
{
    return (uint8_t)word_across(mix(pattern.seed), offset);
}

void pattern_write(char *payload, Pattern pattern)
{
    const uint64_t seed = mix(pattern.seed);
    for (unsigned i = 0; i < piece_count(pattern); i++) {
        const Piece piece = piece_at(pattern, i);
        uint64_t at = piece.start;
        for (; at + WORD <= piece.end; at += WORD)
            memcpy(payload + at, &(uint64_t){word_at(seed, at)}, WORD);
        if (at > 0) { /* the odd bytes, as part of a word that overlaps the one before */
            memcpy(payload + piece.end - WORD, &(uint64_t){word_across(seed, piece.end - WORD)},
                   WORD);
            continue;
        }
        for (uint64_t rest = word_at(seed, at); at < piece.end; at++, rest >>= 8)
            payload[at] = (char)rest;
    }
}

uint64_t pattern_compare(const char *payload, Pattern pattern, uint64_t length)
{
    const uint64_t seed = mix(pattern.seed);
    for (unsigned i = 0; i < piece_count(pattern); i++) {
        const Piece piece = piece_at(pattern, i);
        const uint64_t end = MIN(piece.end, length);
        uint64_t at = piece.start;
        while (at + WORD <= end && memcmp(payload + at, &(uint64_t){word_at(seed, at)}, WORD) == 0)
            at += WORD;
        if (at > piece.start && at + WORD > end &&
            memcmp(payload + end - WORD, &(uint64_t){word_across(seed, end - WORD)}, WORD) == 0)
            continue;
        for (uint64_t rest = word_at(seed, at); at < end; at++, rest >>= 8) {
            if (payload[at] != (char)rest)
                return at;
        }
    }
    return PATTERN_INTACT;
}

uint64_t pattern_cost(Pattern pattern)
{
    return is_whole(pattern) ? pattern.size : MIN(pattern.size, 2 * (uint64_t)PIECES * PAGE);
}

#include "sim/replay/pattern.h"

#include "sim/base/hash.h"
#include "sim/base/memory.h"

#include <string.h>

enum { WORD = 8, WHOLE_UP_TO = 1024, END_BYTES = 256, PROBE_BYTES = 64, PIECES = 6, PAGE = 4096 };

typedef struct {
    uint64_t start; /* a multiple of WORD */
    uint64_t end;
} Piece;

static bool is_whole(Pattern pattern)
{
    return pattern.full || pattern.size <= WHOLE_UP_TO;
}

static unsigned piece_count(Pattern pattern)
{
    return is_whole(pattern) ? 1 : PIECES;
}

static Piece piece_at(Pattern pattern, unsigned index)
{
    if (index == 0)
        return (Piece){0, is_whole(pattern) ? pattern.size : END_BYTES};
    if (index == PIECES - 1)
        return (Piece){(pattern.size - END_BYTES) / WORD * WORD, pattern.size};
    const uint64_t start = pattern.size / (PIECES - 1) * index / WORD * WORD;
    return (Piece){start, start + PROBE_BYTES};
}

/* Every word differs from its neighbours, so a copy that is shifted shows. Every byte is odd, so
 * one that was zeroed shows too. */
static uint64_t word_at(uint64_t mixed_seed, uint64_t offset)
{
    return mixed_seed ? (mixed_seed + offset * GOLDEN_RATIO) | UINT64_C(0x0101010101010101) : 0;
}

uint8_t pattern_byte(Pattern pattern, uint64_t offset)
{
    return (uint8_t)(word_at(mix(pattern.seed), offset / WORD * WORD) >> offset % WORD * 8);
}

void pattern_write(char *payload, Pattern pattern)
{
    const uint64_t seed = mix(pattern.seed);
    for (unsigned i = 0; i < piece_count(pattern); i++) {
        const Piece piece = piece_at(pattern, i);
        uint64_t at = piece.start;
        for (; at + WORD <= piece.end; at += WORD)
            memcpy(payload + at, &(uint64_t){word_at(seed, at)}, WORD);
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

#include "sim/worker/passes/pattern.h"

#include <string.h>
#include <sys/param.h>

enum {
    WORD = 8,
    PERIOD = 8191, /* a prime, so that no usual size or distance is a multiple of it */
    SEED_STRIDE = 5063,
    PAGE = 4096,
    PIECE_BYTES = 32,
    PIECES = 6,
    CHUNKS = 5,
    ENDS_ONLY_UP_TO = 4096,
    LEAST_WHOLE_LOG = 7,
    WHOLE_BUDGET = 64 << 20,
};

typedef struct {
    uint64_t start; /* a multiple of WORD */
    uint64_t end;
} Piece;

uint64_t affordable_whole_size(const Calls *calls)
{
    uint64_t bytes_by_log[65] = {0}; /* of the requests that are just within each power of two */
    for (const Op *op = calls->ops; op < calls->ops + calls->op_count; op++) {
        const uint64_t size = MIN(op->size, WHOLE_BUDGET + 1);
        bytes_by_log[64 - __builtin_clzll((MAX(size, 1) - 1) | 1)] += size * (op->kind != OP_FREE);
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

/* A pattern is one endless run of random bytes, entered at a place that the seed picks. So a copy
 * that is shifted shows, and so does one from another block, unless the two seeds lie a multiple of
 * PERIOD apart. No byte is zero, so one that was zeroed shows too. No bit is fixed, which could
 * make a tag that lies under the payload always read as "in use", and hide that fault. */
static char noise[2 * PERIOD]; /* twice over, so that PERIOD bytes follow every place */

static __attribute__((noinline, cold)) void make_noise(void)
{
    for (size_t i = 0; i < PERIOD; i++) {
        uint64_t bits = i + 1; /* These are the steps of SplitMix64. */
        bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
        bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
        noise[i] = noise[PERIOD + i] = (char)(1 + (bits ^ bits >> 31) % 255);
    }
}

static inline const char *expected_at(uint64_t seed, uint64_t offset)
{
    static char zeros[PERIOD];
    if (!noise[0])
        make_noise();
    return seed ? &noise[(seed * SEED_STRIDE + offset) % PERIOD] : zeros;
}

uint8_t pattern_byte(const Pattern *pattern, uint64_t offset)
{
    return (uint8_t)*expected_at(pattern->seed, offset);
}

/* Most blocks are covered by five chunks of a fixed size, which may overlap: two from the start,
 * and three up to the end. Copying or comparing those needs no loop and no call. */
typedef struct {
    size_t at[CHUNKS];
} Chunks;

static inline uint64_t word_at(const char *place)
{
    uint64_t word = 0;
    memcpy(&word, place, sizeof word);
    return word;
}

static inline Chunks chunks_of(Pattern pattern, size_t chunk)
{
    const size_t last = (size_t)pattern.size - chunk;
    const size_t tail =
        is_whole(pattern) ? MIN(2 * chunk, last) : (size_t)piece_at(pattern, 1).start;
    return (Chunks){{0, MIN(chunk, last), tail, MIN(tail + chunk, last), last}};
}

static inline void write_chunks(char *payload, Pattern pattern, size_t chunk)
{
    const char *expected = expected_at(pattern.seed, 0);
    const Chunks chunks = chunks_of(pattern, chunk);
#pragma GCC unroll CHUNKS
    for (size_t i = 0; i < CHUNKS; i++)
        memcpy(payload + chunks.at[i], expected + chunks.at[i], chunk);
}

static inline bool chunks_are_intact(const char *payload, Pattern pattern, size_t chunk)
{
    const char *expected = expected_at(pattern.seed, 0);
    const Chunks chunks = chunks_of(pattern, chunk);
    uint64_t difference = 0;
#pragma GCC unroll CHUNKS
    for (size_t i = 0; i < CHUNKS; i++) {
#pragma GCC unroll 4
        for (size_t word = 0; word < chunk; word += WORD)
            difference |=
                word_at(payload + chunks.at[i] + word) ^ word_at(expected + chunks.at[i] + word);
    }
    return difference == 0;
}

/* Returns the size of the chunks that cover exactly the pattern's pieces, or 0 if none do. */
static inline size_t chunk_size(Pattern pattern)
{
    if (!is_whole(pattern))
        return pattern.size <= ENDS_ONLY_UP_TO ? PIECE_BYTES / 2 : 0;
    if (pattern.size < WORD || pattern.size > (uint64_t)CHUNKS * PIECE_BYTES)
        return 0;
    return pattern.size <= (uint64_t)CHUNKS * WORD ? WORD : PIECE_BYTES;
}

static __attribute__((noinline)) void write_pieces(char *payload, const Pattern *pattern)
{
    for (unsigned i = 0; i < piece_count(*pattern); i++) {
        const Piece piece = piece_at(*pattern, i);
        for (uint64_t at = piece.start; at < piece.end; at += PERIOD)
            memcpy(payload + at, expected_at(pattern->seed, at),
                   (size_t)MIN(piece.end - at, PERIOD));
    }
}

static __attribute__((noinline)) uint64_t compare_pieces(const char *payload,
                                                         const Pattern *pattern, uint64_t length)
{
    for (unsigned i = 0; i < piece_count(*pattern); i++) {
        const Piece piece = piece_at(*pattern, i);
        const uint64_t end = MIN(piece.end, length);
        for (uint64_t at = piece.start; at < end; at += PERIOD) {
            const char *expected = expected_at(pattern->seed, at);
            if (memcmp(payload + at, expected, (size_t)MIN(end - at, PERIOD)) == 0)
                continue;
            while (payload[at] == *expected++)
                at++;
            return at;
        }
    }
    return PATTERN_INTACT;
}

/* Each call names its chunk size, so that the compiler makes a copy of the code for each. */
void pattern_write(char *payload, const Pattern *pattern)
{
    const size_t chunk = chunk_size(*pattern);
    if (chunk == WORD)
        write_chunks(payload, *pattern, WORD);
    else if (chunk == PIECE_BYTES / 2)
        write_chunks(payload, *pattern, PIECE_BYTES / 2);
    else if (chunk == PIECE_BYTES)
        write_chunks(payload, *pattern, PIECE_BYTES);
    else
        write_pieces(payload, pattern);
}

uint64_t pattern_compare(const char *payload, const Pattern *pattern, uint64_t length)
{
    const size_t chunk = length >= pattern->size ? chunk_size(*pattern) : 0;
    const bool intact =
        chunk == WORD ? chunks_are_intact(payload, *pattern, WORD)
        : chunk == PIECE_BYTES / 2
            ? chunks_are_intact(payload, *pattern, PIECE_BYTES / 2)
            : chunk == PIECE_BYTES && chunks_are_intact(payload, *pattern, PIECE_BYTES);
    return intact ? PATTERN_INTACT : compare_pieces(payload, pattern, length);
}

uint64_t pattern_cost(const Pattern *pattern)
{
    return is_whole(*pattern) ? pattern->size : MIN(pattern->size, 2 * (uint64_t)PIECES * PAGE);
}

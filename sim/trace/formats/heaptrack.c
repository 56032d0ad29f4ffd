/* heaptrack's files. Every number is hex, and records of other letters say nothing about blocks.
 *
 *   raw:           + SIZE TRACE PTR      - PTR
 *   interpreted:   a SIZE TRACE          + INDEX      - INDEX      INDEX counts the a records
 *
 * The interpreted form does not say which block of a kind is freed; the newest is taken. Both forms
 * show a realloc as a free and an allocation, and drop alignments. */
#include "sim/trace/format.h"
#include "sim/trace/log.h"

typedef struct {
    uint64_t size;
    uint64_t live;
} Kind;

typedef VECTOR(Kind) Kinds;

static bool recognizes(Span line)
{
    uint64_t version = 0;
    return span_is(take_word(&line), "v") && span_length(line) >= 5 &&
           take_number_word(&line, 16, &version) && version >= 0x10000 &&
           (span_empty(line) || take_number_word(&line, 16, &version)) && span_empty(line);
}

/* An address of our own for the nth live block of a kind. */
static uint64_t stand_in(uint64_t index, uint64_t nth)
{
    return index << 32 | nth;
}

static bool read_interpreted(Log *log, Kinds *kinds, bool allocates, uint64_t index, uint64_t line)
{
    if (index >= kinds->count)
        return false;
    Kind *kind = &kinds->items[index];
    if (allocates)
        log_call(log, (Call){.kind = OP_MALLOC, .size = kind->size, .line = line}, 0,
                 stand_in(index, ++kind->live));
    else if (kind->live > 0)
        log_call(log, (Call){.kind = OP_FREE, .line = line}, stand_in(index, kind->live--), 0);
    else
        log->unknown_frees++;
    return true;
}

static bool read_line(Log *log, Span line, uint64_t number, void *state)
{
    Kinds *kinds = state;
    const Span word = take_word(&line);
    const char letter = *word.at;
    uint64_t values[3] = {0};
    size_t count = 0;
    if (span_length(word) != 1 || !strchr("+-a", letter))
        return true;
    while (!span_empty(line)) {
        if (count == COUNT_OF(values) || !take_number_word(&line, 16, &values[count++]))
            return false;
    }
    if (letter == 'a') {
        PUSH(*kinds, (Kind){.size = values[0]});
        return count == 2;
    }
    if (kinds->count > 0)
        return count == 1 && read_interpreted(log, kinds, letter == '+', values[0], number);
    if (count != (letter == '+' ? 3 : 1))
        return false;
    if (letter == '+')
        log_call(log, (Call){.kind = OP_MALLOC, .size = values[0], .line = number}, 0, values[2]);
    else
        log_call(log, (Call){.kind = OP_FREE, .line = number}, values[0], 0);
    return true;
}

static bool read_heaptrack(Input *input, Builder *builder)
{
    Kinds kinds = {0};
    const bool read = log_read(input, builder, read_line, &kinds, "+ 20 8 55961d3671d0");
    free(kinds.items);
    return read;
}

const Format heaptrack_format = {
    .name = "heaptrack", .recognizes = recognizes, .read = read_heaptrack};

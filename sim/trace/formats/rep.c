/* The traces of the CS:APP malloc lab: four numbers or none, then one operation a line.
 *
 *   2002:  suggested heap, ids, operations, weight        a ID BYTES
 *   2013:  weight, ids, operations, 0 or 1                r ID BYTES
 *   2016:  weight, ids, operations, peak live bytes       f ID
 *
 * MIT's 6.172 adds `w ID BYTES`, a write into a block. Stanford's CS107 has the same lines without
 * a header, in files named .script, where a free of an id that is not live is a free of NULL.
 *
 * Where real files are odd, this does as the lab's driver does, and says so. */
#include "sim/base/digits.h"
#include "sim/base/units.h"
#include "sim/trace/format.h"
#include "sim/trace/named.h"

enum { HEADER_NUMBERS = 4, HEADER_OPS = 2, PLAIN_BATCH = 64 };
enum { LONGEST_PLAIN_LINE = sizeof "a 12345678 12345678" };

typedef struct {
    bool allocates; /* otherwise it frees, and the size means nothing */
    uint64_t size;
} PlainCall;

typedef struct {
    NamedBlocks blocks;
    uint64_t header[HEADER_NUMBERS];
    size_t header_count;
    bool in_body;
    Error title; /* a line above the header, kept as the error in case no header follows */
    uint64_t title_line;
    uint64_t last_size;
    bool has_size;
    OddLines sizeless;
    OddLines surplus;
    OddLines writes;
} Reader;

static bool read_kind(Span word, OpKind *kind)
{
    const int letter = span_length(word) == 1 ? *word.at | 0x20 : 0;
    *kind = letter == 'a' ? OP_MALLOC : letter == 'r' ? OP_REALLOC : OP_FREE;
    return letter == 'a' || letter == 'r' || letter == 'f';
}

static bool read_id(Span word, BlockId *id)
{
    *id = (BlockId){.kind = span_length(word) > 2 && (word.at[1] | 0x20) == 'x' ? ID_ADDRESS
                                                                                : ID_NUMBER};
    if (span_number(word, 10, &id->number))
        return true;
    *id = NULL_ID;
    return span_is(word, "-1") || span_is(word, "(nil)");
}

static bool recognizes(Span line)
{
    OpKind kind = OP_FREE;
    BlockId id;
    return read_kind(take_word(&line), &kind) && read_id(take_word(&line), &id) &&
           (span_empty(line) || is_digit(*line.at) || *line.at == '-' || *line.at == '#');
}

static bool at_line_end(Span rest)
{
    return span_empty(rest) || *rest.at == '#';
}

static bool refuse_size(Input *input, Span word)
{
    Span digits = word;
    while (!span_empty(digits) && is_digit(*digits.at))
        digits.at++;
    return INPUT_FAIL(input, "the size '%.*s' %s", SPAN_ARGS(word),
                      *word.at == '-'      ? "is negative"
                      : span_empty(digits) ? "does not fit in 64 bits"
                                           : "is not a whole number");
}

static bool read_size(Reader *reader, Span *line)
{
    Input *input = reader->blocks.input;
    if (at_line_end(*line)) {
        count_line(&reader->sizeless, input->line);
        return reader->has_size || INPUT_FAIL(input, "the size is missing");
    }
    const Span word = take_word(line);
    reader->has_size = true;
    return span_number(word, 10, &reader->last_size) || refuse_size(input, word);
}

/* Nearly every line is spelled exactly like "a 12 345" or "f 12". This consumes one such line. */
static inline bool take_plain_op(Span *text, uint64_t *id, PlainCall *call)
{
    if (span_length(*text) < LONGEST_PLAIN_LINE)
        return false;
    const char *at = text->at;
    call->allocates = at[0] == 'a';
    if (call->allocates == (at[0] == 'f') || at[1] != ' ' || !is_digit(at[2]))
        return false;
    at += 2 + read_eight_digits(at + 2, id);
    /* A free is read as if it had a size too, since a branch here would often be mispredicted. */
    const size_t digits = read_eight_digits(at + 1, &call->size);
    const bool has_size = (*at == ' ') & (digits > 0);
    at += (1 + digits) & -(size_t)has_size;
    if (has_size != call->allocates || *at != '\n')
        return false;
    text->at = at + 1;
    return true;
}

static uint64_t ops_left(const Reader *reader)
{
    const uint64_t done = reader->blocks.builder->trace->op_count + reader->writes.count;
    return reader->header_count == 0 ? UINT64_MAX : reader->header[HEADER_OPS] - done;
}

/* Reads the plain lines that come next, in batches, so that their ids are fetched together. */
static bool read_plain_ops(Reader *reader)
{
    Input *input = reader->blocks.input;
    Call call = {0};
    for (size_t count = PLAIN_BATCH; count == PLAIN_BATCH;) {
        PlainCall plain[PLAIN_BATCH];
        uint64_t ids[PLAIN_BATCH];
        const size_t most = MIN(ops_left(reader), PLAIN_BATCH);
        Span text = input->window;
        for (count = 0; count < most && take_plain_op(&text, &ids[count], &plain[count]);)
            named_prefetch_id(&reader->blocks, ids[count++]);
        input->window = text;
        for (size_t i = 0; i < count; i++)
            named_prefetch_slot(&reader->blocks, ids[i]);
        for (size_t i = 0; i < count; i++) {
            call.kind = plain[i].allocates ? OP_MALLOC : OP_FREE;
            call.size = plain[i].allocates ? plain[i].size : 0;
            call.line = ++input->line;
            reader->has_size |= plain[i].allocates;
            reader->last_size = plain[i].allocates ? call.size : reader->last_size;
            if (!named_apply_number(&reader->blocks, &call, ids[i]))
                return false;
        }
    }
    return true;
}

/* A write calls no allocator, so it only counts as one of the operations that the header declares.
 */
static bool pass_over_write(Reader *reader, Span rest)
{
    Input *input = reader->blocks.input;
    uint64_t number = 0;
    for (int i = 0; i < 2; i++) {
        if (!span_number(take_word(&rest), 10, &number))
            return INPUT_FAIL(input, "a write needs an id and a size, as in 'w 0 16'");
    }
    count_line(&reader->writes, input->line);
    return at_line_end(rest) ||
           INPUT_FAIL(input, "unexpected '%.*s' after the operation", SPAN_ARGS(rest));
}

static bool read_op(Reader *reader, Span line)
{
    Input *input = reader->blocks.input;
    Call call = {.line = input->line};
    BlockId id;
    Span word = take_word(&line);
    if (span_is(word, "w"))
        return pass_over_write(reader, line);
    if (!read_kind(word, &call.kind))
        return INPUT_FAIL(input, "unknown operation '%.*s'; expected a, r or f", SPAN_ARGS(word));
    if (at_line_end(line))
        return INPUT_FAIL(input, "the block's id is missing");
    word = take_word(&line);
    if (!read_id(word, &id) || (id.kind == ID_NEGATIVE && call.kind != OP_FREE))
        return INPUT_FAIL(input, "the id '%.*s' is not a number from 0 up or a hex pointer",
                          SPAN_ARGS(word));
    if (call.kind != OP_FREE) {
        if (!read_size(reader, &line))
            return false;
        call.size = reader->last_size;
    }
    if (!at_line_end(line))
        return INPUT_FAIL(input, "unexpected '%.*s' after the operation", SPAN_ARGS(line));
    return named_apply(&reader->blocks, &call, id);
}

static bool only_numbers(Span line)
{
    for (uint64_t number = 0; !at_line_end(line);) {
        if (!span_number(take_word(&line), 10, &number))
            return false;
    }
    return true;
}

static bool read_header_line(Reader *reader, Span line)
{
    Input *input = reader->blocks.input;
    if (!only_numbers(line)) {
        if (reader->header_count > 0)
            return INPUT_FAIL(input, "expected the header's next number, not '%.*s'",
                              SPAN_ARGS(line));
        if (!reader->title_line) {
            reader->title_line = input->line;
            error_set(&reader->title,
                      "expected an operation such as 'a 0 16' or a header, not '%.*s'",
                      SPAN_ARGS(line));
        }
        return true;
    }
    while (!at_line_end(line)) {
        if (reader->header_count == HEADER_NUMBERS)
            return INPUT_FAIL(
                input, "the header has more than four numbers. If each line is the lifetime of a "
                       "block, add a first line that names the columns, such as 'start end size'");
        span_number(take_word(&line), 10, &reader->header[reader->header_count++]);
    }
    return true;
}

static bool end_header(Reader *reader)
{
    Input *input = reader->blocks.input;
    reader->in_body = true;
    if (reader->header_count == 0 && reader->title_line) {
        input->line = reader->title_line;
        return INPUT_FAIL(input, "%s", reader->title.message);
    }
    if (reader->header_count == 0)
        return true;
    if (reader->header_count < HEADER_NUMBERS)
        return INPUT_FAIL(input, "the header has only %zu of its four numbers",
                          reader->header_count);
    const uint64_t weight = reader->header[reader->header[0] <= WEIGHT_SPEED ? 0 : 3];
    reader->blocks.builder->trace->weight = weight <= WEIGHT_SPEED ? (Weight)weight : WEIGHT_BOTH;
    return true;
}

static bool read_line(Reader *reader, Span line)
{
    if (!reader->in_body) {
        if (reader->header_count < HEADER_NUMBERS ? !recognizes(line) : only_numbers(line))
            return read_header_line(reader, line);
        if (!end_header(reader))
            return false;
    }
    if (ops_left(reader) > 0)
        return read_op(reader, line) && read_plain_ops(reader);
    count_line(&reader->surplus, reader->blocks.input->line);
    return true;
}

static void add_warnings(const Reader *reader, Trace *trace)
{
    const uint64_t declared = reader->header[HEADER_OPS];
    if (reader->sizeless.count)
        trace_warn(
            trace, reader->sizeless.first_line,
            "the size is missing on %s line%s; using the previous size, as the lab's driver does",
            show_count(reader->sizeless.count).text, plural(reader->sizeless.count));
    if (reader->surplus.count)
        trace_warn(trace, reader->surplus.first_line,
                   "ignoring %s line%s past the %s operations that the header declares, as the "
                   "lab's driver does",
                   show_count(reader->surplus.count).text, plural(reader->surplus.count),
                   show_count(declared).text);
    if (reader->writes.count)
        trace_warn(trace, reader->writes.first_line,
                   "leaving out %s write%s into blocks; the heap is the same without, but MIT's "
                   "driver counts their time",
                   show_count(reader->writes.count).text, plural(reader->writes.count));
    const OddLines *strays = &reader->blocks.stray_frees;
    if (strays->count)
        trace_warn(trace, strays->first_line,
                   "the id is not live in %s free%s; freeing NULL, as CS107's harness does",
                   show_count(strays->count).text, plural(strays->count));
    const uint64_t done = trace->op_count + reader->writes.count;
    if (done < declared)
        trace_warn(trace, reader->blocks.input->line,
                   "the file ends after %s of the %s operations that the header declares",
                   show_count(done).text, show_count(declared).text);
}

static bool read_rep(Input *input, Builder *builder, const ReadOptions *options)
{
    (void)options;
    Reader reader = {.blocks = {.input = input, .builder = builder}};
    reader.blocks.allows_stray_frees = span_is(extension_of(input->path), ".script");
    for (Span line; input_line(input, &line);) {
        skip_blanks(&line);
        if (!at_line_end(line) && !read_line(&reader, line))
            break;
    }
    if (!input->failed && !reader.in_body)
        end_header(&reader);
    if (!input->failed && builder->trace->op_count == 0 && reader.surplus.count)
        input_set_error(input, "the header declares 0 operations");
    add_warnings(&reader, builder->trace);
    named_free(&reader.blocks);
    return !input->failed;
}

const Format rep_format = {
    .name = "rep",
    .extension = ".rep",
    .recognizes = recognizes,
    .read = read_rep,
    .write = rep_write,
    .write_header = rep_write_header,
};

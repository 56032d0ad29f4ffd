/* Android's memory_replay dumps, which are also the simplest log for firmware to print.
 *
 *   TID: malloc PTR SIZE       TID: realloc NEW OLD SIZE        TID: free PTR
 *   TID: calloc PTR N SIZE     TID: memalign PTR ALIGN SIZE     TID: thread_done 0x0
 *
 * Timestamps may follow. Lines that start otherwise are someone else's output. */
#include "sim/trace/format.h"
#include "sim/trace/log.h"

static bool take_opening(Span *line, OpKind *kind)
{
    static const char *const names[OP_KINDS] = {[OP_MALLOC] = "malloc",
                                                [OP_FREE] = "free",
                                                [OP_REALLOC] = "realloc",
                                                [OP_CALLOC] = "calloc",
                                                [OP_ALIGNED] = "memalign"};
    uint64_t thread = 0;
    if (!take_number(line, 10, &thread) || !take_text(line, ":"))
        return false;
    const Span name = take_word(line);
    for (*kind = OP_MALLOC; *kind < OP_KINDS; ++*kind) {
        if (span_is(name, names[*kind]))
            return true;
    }
    return false;
}

static bool recognizes(Span line)
{
    OpKind kind = OP_KINDS;
    return take_opening(&line, &kind);
}

static bool read_line(Log *log, Span line, uint64_t number, void *state)
{
    (void)state;
    Call call = {.line = number};
    uint64_t address = 0;
    uint64_t old = 0;
    if (!take_opening(&line, &call.kind))
        return true;
    if (!take_pointer_word(&line, &address) ||
        (call.kind == OP_REALLOC && !take_pointer_word(&line, &old)) ||
        (call.kind == OP_CALLOC && !take_number_word(&line, 10, &call.count)) ||
        (call.kind == OP_ALIGNED && !take_number_word(&line, 10, &call.align)) ||
        (call.kind != OP_FREE && !take_number_word(&line, 10, &call.size)))
        return false;
    if (call.kind == OP_FREE)
        log_call(log, call, address, 0);
    else
        log_call(log, call, old, address);
    return true;
}

static bool read_android(Input *input, Builder *builder)
{
    return log_read(input, builder, read_line, NULL, "1: malloc 0x20000410 32");
}

const Format android_format = {.name = "android", .recognizes = recognizes, .read = read_android};

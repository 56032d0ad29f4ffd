#include "sim/trace/log.h"

#include "sim/base/units.h"
#include "sim/io/output.h"

#include <inttypes.h>

/* A free is compared with this many of the newest hidden blocks, so that reading stays linear. */
enum { MOST_CANDIDATES = 64 };

/* So many missed frees are more likely a restart than lost lines. */
enum { SUSPICIOUS_MISSES = 3 };

/* Threads' lines are a little out of order. A clock that goes back further than this was set back,
 * as at midnight. */
enum { MOST_DISORDER_MS = 10000 };

static void reveal_hidden_block(Log *log, uint64_t address)
{
    if (keymap_find(&log->slots, address, NULL))
        return;
    for (size_t age = 1; age <= MIN(log->hidden.count, MOST_CANDIDATES); age++) {
        HiddenBlock *block = &log->hidden.items[log->hidden.count - age];
        if (address % block->align == 0) {
            keymap_add(&log->slots, address, block->slot);
            memmove(block, block + 1, (age - 1) * sizeof *block);
            log->hidden.count--;
            return;
        }
    }
}

static uint32_t take_slot(Log *log, uint64_t address)
{
    KeyEntry *entry = keymap_find(&log->slots, address, NULL);
    if (!entry)
        return NULL_SLOT;
    const uint32_t slot = entry->value;
    keymap_remove(&log->slots, entry);
    return slot;
}

/* An address that is handed out while it seems live was freed by a call that the log missed. */
static void free_stale_block(Log *log, const Call *call, uint64_t address)
{
    const uint32_t slot = take_slot(log, address);
    if (slot == NULL_SLOT)
        return;
    log->missed_frees++;
    if (!log->restart_sign &&
        (address == log->first_address || log->missed_frees == SUSPICIOUS_MISSES))
        log->restart_sign = call->line;
    const Call missed = {
        .kind = OP_FREE, .line = call->line, .thread = call->thread, .time = call->time};
    builder_change(log->builder, &missed, slot);
}

/* Works out a call's size and alignment. Returns false if no allocator could serve it. */
static bool complete_request(Call *call)
{
    call->element_size = call->size;
    if (call->align > UINT64_MAX / 2)
        return false;
    if (call->kind == OP_ALIGNED && call->align <= 1)
        call->align = 1;
    else if (call->kind == OP_ALIGNED)
        call->align = UINT64_C(2) << (63 - __builtin_clzll(call->align - 1));
    return call->kind != OP_CALLOC || !__builtin_mul_overflow(call->count, call->size, &call->size);
}

void log_call(Log *log, Call call, uint64_t old, uint64_t result)
{
    call.line = call.line ? call.line : log->line;
    call.time = call.time ? call.time : log->time;
    log->address_bits |= old | result;
    if (!log->first_address)
        log->first_address = result;
    if (log->hidden.count > 0 && old)
        reveal_hidden_block(log, old);
    const bool possible = complete_request(&call);
    const bool frees = call.kind == OP_FREE || (call.kind == OP_REALLOC && old && call.size == 0);
    if (!frees && (!result || !possible)) {
        const KeyEntry *block = keymap_find(&log->slots, old, NULL);
        if (possible && call.size > 0)
            builder_fail(log->builder, &call, block ? block->value : NULL_SLOT);
        log->failed_calls++;
        return;
    }
    uint32_t slot = old ? take_slot(log, old) : NULL_SLOT;
    log->unknown_frees += old && slot == NULL_SLOT;
    if (frees) {
        log->read_frees += slot != NULL_SLOT;
        if (slot != NULL_SLOT)
            builder_change(log->builder, &call, slot);
        if (!result)
            return;
        slot = NULL_SLOT; /* some reallocs answer a size of 0 with a new block */
    }
    free_stale_block(log, &call, result);
    if (call.kind == OP_REALLOC && call.size == 0)
        call.kind = OP_MALLOC;
    if (slot == NULL_SLOT)
        slot = builder_create_next(log->builder, &call);
    else
        builder_change(log->builder, &call, slot);
    if (!log->builder->refusal)
        keymap_add(&log->slots, result, slot);
}

void log_hidden_call(Log *log, Call call)
{
    if (__builtin_popcountll(call.align) != 1) {
        log->failed_calls++;
        return;
    }
    call.time = log->time;
    count_line(&log->hidden_results, call.line);
    PUSH(log->hidden, (HiddenBlock){builder_create_next(log->builder, &call), call.align});
}

void log_time(Log *log, uint64_t milliseconds)
{
    const uint64_t stamp = MIN(milliseconds, UINT64_MAX - 1) + 1;
    log->time = MAX(log->time, 1);
    if (log->last_stamp && stamp > log->last_stamp)
        log->time += (uint32_t)MIN(stamp - log->last_stamp, UINT32_MAX - log->time);
    if (stamp > log->last_stamp || log->last_stamp - stamp > MOST_DISORDER_MS)
        log->last_stamp = stamp;
}

void log_end_thread(Log *log, uint64_t key)
{
    const uint32_t thread = thread_retire(&log->threads, key);
    if (thread)
        builder_end_thread(log->builder, thread);
}

/* Only the operations since the last restart are searched, so that many restarts stay linear. */
static void free_every_block(Log *log)
{
    const Trace *trace = log->builder->trace;
    KeyMap seen = {0};
    Call call = {.kind = OP_FREE, .line = log->line, .time = log->time};
    /* The newest thread that still runs makes the frees. */
    for (size_t i = 0; i < log->threads.running.capacity; i++)
        call.thread = MAX(call.thread, log->threads.running.entries[i].value);
    for (size_t i = trace->op_count; i-- > log->start_op;) {
        const Op op = trace->ops[i];
        if (keymap_find(&seen, op.slot, NULL))
            continue;
        keymap_add(&seen, op.slot, 1);
        if (op.kind != OP_FREE)
            builder_change(log->builder, &call, op.slot);
    }
    keymap_free(&seen);
}

static void end_every_thread(Log *log)
{
    const KeyMap *running = &log->threads.running;
    const uint32_t count = log->threads.count - log->old_threads;
    bool *runs = must_alloc(count + 1, sizeof *runs);
    for (size_t i = 0; i < running->capacity; i++) {
        if (running->entries[i].value)
            runs[running->entries[i].value - log->old_threads] = true;
    }
    for (uint32_t i = 1; i <= count; i++) {
        if (runs[i])
            builder_end_thread(log->builder, log->old_threads + i);
    }
    free(runs);
}

void log_restart(Log *log)
{
    free_every_block(log);
    end_every_thread(log);
    keymap_free(&log->slots);
    keymap_free(&log->threads.running);
    log->slots = log->threads.running = (KeyMap){0};
    log->hidden.count = 0;
    log->pid = log->last_stamp = 0;
    log->start_op = log->builder->trace->op_count;
    log->old_threads = log->threads.count;
}

uint32_t log_caller(const Log *log, uint64_t address)
{
    return address ? stacks_add(&log->builder->trace->stacks, (StackFrame){.address = address}, 0)
                   : 0;
}

bool log_follows(Log *log, uint64_t pid)
{
    if (log->pid == 0)
        log->pid = pid;
    log->foreign_calls += pid != log->pid;
    return pid == log->pid;
}

static void mention(FILE *out, size_t *mentioned, uint64_t count, const char *verb,
                    const char *noun, const char *rest)
{
    if (count > 0)
        fprintf(out, "%s%s %s %s%s%s", (*mentioned)++ ? "; " : "", verb, show_count(count).text,
                noun, plural(count), rest);
}

void log_finish(Log *log)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t mentioned = 0;
    char others[64];
    snprintf(others, sizeof others, " of processes other than %" PRIu64, log->pid);
    fprintf(out, "%s: ", log->builder->trace->path);
    mention(out, &mentioned, log->unknown_frees, "dropped", "free",
            " of blocks from before logging began");
    mention(out, &mentioned, log->failed_calls, "skipped", "call", " that had failed");
    mention(out, &mentioned, log->foreign_calls, "dropped", "call", others);
    mention(out, &mentioned, log->last_line_cut, "dropped", "line", " cut off at the end");
    mention(out, &mentioned, log->missed_frees, "added", "free", " that the log missed");
    char *warning = text_close(&text);
    if (mentioned)
        PUSH(log->builder->trace->warnings, warning);
    else
        free(warning);
    free(log->hidden.items);
    keymap_free(&log->threads.running);
    keymap_free(&log->slots);
}

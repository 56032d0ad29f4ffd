#include "sim/wire/wire.h"

#include <endian.h>
#include <string.h>
#include <unistd.h>

bool wire_flush(Wire *wire)
{
    wire->failed |=
        pwrite(wire->file, wire->buffer, wire->used, (off_t)wire->offset) != (ssize_t)wire->used;
    wire->offset += wire->used;
    wire->used = 0;
    return !wire->failed;
}

static void refill(Wire *wire)
{
    wire->offset += wire->used;
    wire->used = 0;
    const ssize_t got = pread(wire->file, wire->buffer, sizeof wire->buffer, (off_t)wire->offset);
    wire->filled = got > 0 ? (size_t)got : 0;
}

/* Moves bytes, no more than the buffer holds, in the wire's direction. */
static inline void carry_bytes(Wire *wire, void *bytes, size_t count)
{
    if (wire->used + count > (wire->reading ? wire->filled : sizeof wire->buffer))
        wire->reading ? refill(wire) : (void)wire_flush(wire);
    wire->failed |= wire->reading && count > wire->filled;
    if (wire->failed)
        return;
    uint8_t *place = wire->buffer + wire->used;
    memcpy(wire->reading ? bytes : place, wire->reading ? place : bytes, count);
    wire->used += count;
}

/* Returns the number that was read, or the one that was written. One above `most` fails the wire,
 * since a stray write by the allocator under test may have damaged anything that a worker sends. */
static inline uint64_t carry_number(Wire *wire, uint64_t value, uint64_t most)
{
    uint64_t bytes = htole64(value);
    carry_bytes(wire, &bytes, sizeof bytes);
    wire->failed |= le64toh(bytes) > most;
    return wire->failed ? 0 : le64toh(bytes);
}

/* These carry a member of any integer, bool or enum type. */
/* What is about to be read is not looked at first: in a union it may hold no valid value yet. */
#define CARRY_UP_TO(member, most)                                                                  \
    ((member) =                                                                                    \
         (__typeof__(member))carry_number(wire, wire->reading ? 0 : (uint64_t)(member), most))
#define CARRY(member) CARRY_UP_TO(member, UINT64_MAX)
#define CARRY_TEXT(array) carry_text(wire, array, sizeof(array))

/* This carries any number of uint64_t members, given by their addresses. */
#define CARRY_EACH(...) carry_each(wire, (uint64_t *const[]){__VA_ARGS__, NULL})

static void carry_each(Wire *wire, uint64_t *const *numbers)
{
    for (; *numbers; numbers++)
        CARRY(**numbers);
}

static void carry_real(Wire *wire, double *value)
{
    uint64_t bits = 0;
    memcpy(&bits, value, sizeof bits);
    CARRY(bits);
    memcpy(value, &bits, sizeof bits);
}

static void carry_text(Wire *wire, char *text, size_t capacity)
{
    size_t length = strnlen(text, capacity - 1);
    CARRY_UP_TO(length, capacity - 1);
    carry_bytes(wire, text, length);
    text[length] = '\0';
}

/* The members that only mmsim acts on are left out. */
static void carry_plan(Wire *wire, Plan *plan)
{
    CARRY_UP_TO(plan->heap.kind, MMS_HEAP_ARENA);
    CARRY(plan->heap.align);
    CARRY(plan->heap.low);
    CARRY_UP_TO(plan->heap.bank_count, MOST_BANKS);
    for (size_t i = 0; i < plan->heap.bank_count; i++)
        CARRY(plan->heap.banks[i]);
    CARRY_EACH(&plan->heap.skew, &plan->heap.buffer);
    CARRY(plan->check.full);
    CARRY(plan->check.keep_going);
    CARRY(plan->check.keep_globals);
    CARRY(plan->check.verdict_only);
    CARRY(plan->check.aligns_by_size);
    CARRY(plan->check.precedes_fault);
    CARRY(plan->measure.loop_cost);
    CARRY_UP_TO(plan->measure.method, TIMING_PAIRED);
    CARRY(plan->views.map);
    CARRY(plan->views.hides_walk);
    CARRY(plan->views.only_changes);
    CARRY(plan->views.links_peak_heap);
    CARRY_EACH(&plan->views.moment, &plan->views.moment_blocks, &plan->views.ranked_moment);
    CARRY_EACH(&plan->heap.limit, &plan->views.samples, &plan->views.heap_views,
               &plan->views.view_blocks, &plan->scan.from, &plan->scan.step, &plan->census.op,
               &plan->census.mode);
    CARRY(plan->process.in_process);
    CARRY(plan->process.quiet);
    carry_real(wire, &plan->process.timeout);
    carry_real(wire, &plan->scan.seconds);
}

static void carry_user_code(Wire *wire, UserCode *user)
{
    for (size_t i = 0; i < FUNCTIONS; i++)
        CARRY_TEXT(user->functions[i]);
    CARRY(user->uses_lab_heap);
    CARRY(user->has_only_break);
    CARRY_UP_TO(user->memory_rule, ALLOWS_ONLY_MEM_SBRK);
    CARRY(user->sbrk_takes_int);
    CARRY(user->free_takes_size);
    CARRY_UP_TO(user->init_takes, TAKES_BUFFER);
    CARRY(user->init_returns_bool);
    CARRY(user->init_returns_int);
    CARRY(user->check_returns_bool);
    CARRY_TEXT(user->check_failure);
    for (size_t i = 0; i < MOST_ARRAYS; i++) {
        CARRY_EACH(&user->arrays[i].offset, &user->arrays[i].size);
        CARRY(user->arrays[i].fenced);
    }
}

static void carry_allocator(Wire *wire, AllocatorSpec *allocator)
{
    CARRY_UP_TO(allocator->backend, BACKENDS - 1);
    CARRY_TEXT(allocator->design);
    carry_bytes(wire, allocator->choices, sizeof allocator->choices);
    CARRY_TEXT(allocator->library);
    CARRY_TEXT(allocator->environment);
    carry_user_code(wire, &allocator->user);
    CARRY(allocator->inherits_settings);
}

void wire_job(Wire *wire, Job *job)
{
    CARRY_UP_TO(job->stage, STAGES - 1);
    carry_plan(wire, &job->plan);
    carry_allocator(wire, &job->allocator);
    CARRY_EACH(&job->machine_memory, &job->calls.peak_live);
    CARRY(job->baton);
    CARRY(job->calls.op_count);
    CARRY(job->calls.slot_count);
    CARRY(job->calls.peak_op);
    CARRY(job->calls.max_align_log);
    CARRY(job->calls.is_test);
    CARRY(job->calls.calloc_count);
    CARRY(job->calls.trim_count);
    CARRY(job->calls.thread_count);
    CARRY(job->calls.end_count);
    CARRY(job->calls.has_times);
    CARRY(job->calls.has_touched);
}

/* A forked process that wrote to the column would get a copy of its pages. */
static void carry_column_entry(Wire *wire, uint32_t *entry)
{
    uint32_t bytes = htole32(*entry);
    carry_bytes(wire, &bytes, sizeof bytes);
    if (wire->reading)
        *entry = le32toh(bytes);
}

/* An operation is two numbers: its size, and its other members packed into one. */
void wire_calls(Wire *wire, Calls *calls)
{
    for (Op *op = calls->ops; op < calls->ops + calls->op_count; op++) {
        uint64_t size = op->size;
        uint64_t rest = op->slot | (uint64_t)op->kind << 32 | (uint64_t)op->align_log << 40 |
                        (uint64_t)op->via_realloc << 48 | (uint64_t)op->terms << 56;
        CARRY(size);
        CARRY(rest);
        if (wire->reading)
            *op = (Op){size,           (uint32_t)rest,       (uint8_t)(rest >> 32), rest >> 40 & 63,
                       rest >> 48 & 1, (uint8_t)(rest >> 56)};
    }
    for (size_t i = 0; i < calls->calloc_count; i++)
        CARRY_EACH(&calls->callocs[i].op, &calls->callocs[i].count, &calls->callocs[i].size);
    for (size_t i = 0; i < calls->trim_count; i++)
        CARRY_EACH(&calls->trims[i].op, &calls->trims[i].pad);
    for (size_t i = 0; calls->thread_count > 0 && i < calls->op_count; i++)
        carry_column_entry(wire, &calls->threads[i]);
    for (size_t i = 0; calls->has_times && i < calls->op_count; i++)
        carry_column_entry(wire, &calls->times[i]);
    for (size_t i = 0; calls->has_touched && i < calls->op_count; i++)
        carry_column_entry(wire, &calls->touched[i]);
    for (size_t i = 0; i < calls->end_count; i++)
        CARRY_EACH(&calls->ends[i].op, &calls->ends[i].thread);
}

static void carry_block(Wire *wire, BlockFact *block, size_t op_count)
{
    CARRY(block->address);
    CARRY_UP_TO(block->op, op_count);
}

static void carry_sample(Wire *wire, Sample *sample, size_t op_count)
{
    CARRY_UP_TO(sample->op, op_count);
    CARRY_EACH(&sample->heap, &sample->live, &sample->padding, &sample->metadata, &sample->free,
               &sample->free_blocks, &sample->largest_free, &sample->resident);
    CARRY(sample->has_resident);
}

static void carry_free_sizes(Wire *wire, FreeSizes *sizes)
{
    for (size_t i = 0; i < SIZE_CLASSES; i++)
        CARRY_EACH(&sizes->blocks[i], &sizes->bytes[i]);
    CARRY(sizes->map_bytes);
}

static void carry_seen_block(Wire *wire, SeenBlock *block, size_t op_count)
{
    CARRY_EACH(&block->offset, &block->size, &block->requested, &block->used_bytes,
               &block->free_bytes, &block->gap);
    CARRY(block->count);
    CARRY_UP_TO(block->op, op_count);
    CARRY(block->free);
    CARRY(block->kept);
    CARRY(block->dropped);
}

static void carry_fault(Wire *wire, Fault *fault, size_t op_count)
{
    CARRY_UP_TO(fault->kind, FAULTS - 1);
    CARRY_UP_TO(fault->op, op_count);
    CARRY(fault->on_kept_globals);
    CARRY(fault->own_memory_is_full);
    carry_block(wire, &fault->block, op_count);
    carry_block(wire, &fault->passed, op_count);
    CARRY_EACH(&fault->address, &fault->number, &fault->heap.base, &fault->heap.size,
               &fault->heap.limit, &fault->heap.peak, &fault->heap.live, &fault->code_start,
               &fault->code_end);
    carry_sample(wire, &fault->space, op_count);
    CARRY_UP_TO(fault->call_count, MOST_CALLS);
    for (size_t i = 0; i < fault->call_count; i++)
        CARRY(fault->calls[i]);
    CARRY_TEXT(fault->text);
    CARRY_TEXT(fault->function);
    CARRY_TEXT(fault->file);
    CARRY(fault->system_refused);
}

static void carry_percentiles(Wire *wire, Percentiles *ns)
{
    carry_real(wire, &ns->p50);
    carry_real(wire, &ns->p99);
    carry_real(wire, &ns->p999);
    carry_real(wire, &ns->max);
}

static void carry_piece(Wire *wire, CensusPiece *piece, size_t op_count)
{
    CARRY_EACH(&piece->offset, &piece->size, &piece->free);
    CARRY_UP_TO(piece->op, op_count);
    CARRY(piece->is_hole);
}

static void carry_census(Wire *wire, Fact *fact, size_t op_count)
{
    CARRY_UP_TO(fact->census.op, op_count);
    CARRY_EACH(&fact->census.heap, &fact->census.live, &fact->census.free, &fact->census.pinned);
}

static void carry_habits(Wire *wire, Habits *habits)
{
    CARRY_EACH(&habits->tag, &habits->least, &habits->least_hole, &habits->lead);
    CARRY(habits->reuses);
    CARRY(habits->keeps_whole);
    CARRY(habits->keeps_tail);
    CARRY(habits->merges);
    CARRY(habits->grows_in_place);
}

static void carry_growth(Wire *wire, Growth *growth, size_t op_count)
{
    CARRY_UP_TO(growth->op, op_count);
    CARRY_UP_TO(growth->cause, CAUSES - 1);
    CARRY_EACH(&growth->requests, &growth->bytes, &growth->free, &growth->largest_hole);
}

static void carry_costs(Wire *wire, Costs *costs)
{
    CallCosts *const sums[] = {&costs->all,     &costs->few[0],  &costs->few[1],
                               &costs->many[0], &costs->many[1], NULL};
    CARRY_EACH(&costs->packed, &costs->unused_top, &costs->moves, &costs->copied,
               &costs->quick_ops);
    for (CallCosts *const *sum = sums; *sum; sum++)
        CARRY_EACH(&(*sum)->calls, &(*sum)->ns, &(*sum)->blocks);
}

static void carry_obstacle(Wire *wire, Fact *fact)
{
    CARRY_UP_TO(fact->obstacle.kind, OBSTACLES - 1);
    CARRY(fact->obstacle.number);
    CARRY_TEXT(fact->obstacle.text);
}

static void carry_opened(Wire *wire, Opened *opened)
{
    CARRY_UP_TO(opened->heap, MMS_HEAP_ARENA);
    CARRY(opened->walks);
    CARRY(opened->offers.realloc);
    CARRY(opened->offers.calloc);
    CARRY(opened->offers.aligned);
    CARRY_TEXT(opened->library);
}

static void carry_fact_of_causes(Wire *wire, Fact *fact, size_t op_count)
{
    switch (fact->kind) {
    case FACT_HABITS:
        carry_habits(wire, &fact->habits);
        break;
    case FACT_FOOTPRINT:
        CARRY_EACH(&fact->footprint.size, &fact->footprint.bytes);
        break;
    case FACT_GROWTH:
        carry_growth(wire, &fact->growth, op_count);
        break;
    case FACT_COSTS:
        carry_costs(wire, &fact->costs);
        break;
    case FACT_CENSUS:
        carry_census(wire, fact, op_count);
        break;
    default:
        break;
    }
}

void wire_fact(Wire *wire, Fact *fact, size_t op_count)
{
    switch (CARRY_UP_TO(fact->kind, FACTS - 1)) {
    case FACT_OPENED:
        carry_opened(wire, &fact->opened);
        break;
    case FACT_OBSTACLE:
        carry_obstacle(wire, fact);
        break;
    case FACT_LIVE_BLOCK:
        carry_block(wire, &fact->live_block, op_count);
        break;
    case FACT_FAULT:
        carry_fault(wire, &fact->fault, op_count);
        break;
    case FACT_FIGURE:
        CARRY_UP_TO(fact->figure.id, FIGURES - 1);
        carry_real(wire, &fact->figure.value);
        break;
    case FACT_CAVEAT:
        CARRY_UP_TO(fact->caveat.id, CAVEATS - 1);
        CARRY(fact->caveat.count);
        break;
    case FACT_TRIALS:
        CARRY_EACH(&fact->trials.packed_block, &fact->trials.unmerged, &fact->trials.lost);
        break;
    case FACT_REFUSED:
        CARRY_UP_TO(fact->refused_op, op_count);
        break;
    case FACT_SAMPLE:
    case FACT_PEAK:
    case FACT_MOMENT:
    case FACT_HEAP_VIEW:
        carry_sample(wire, &fact->sample, op_count);
        break;
    case FACT_MAP_COLUMN:
        carry_bytes(wire, fact->map_column.rows, MAP_ROWS);
        break;
    case FACT_FREE_SIZES:
        carry_free_sizes(wire, &fact->free_sizes);
        break;
    case FACT_SLICE:
        CARRY_EACH(&fact->slice.size, &fact->slice.live, &fact->slice.usable, &fact->slice.free,
                   &fact->slice.free_blocks);
        break;
    case FACT_SEEN_BLOCK:
        carry_seen_block(wire, &fact->seen_block, op_count);
        break;
    case FACT_LATENCY:
        CARRY_UP_TO(fact->latency.kind, OP_KINDS - 1);
        carry_percentiles(wire, &fact->latency.ns);
        break;
    case FACT_TURN:
        carry_real(wire, &fact->turn.ns);
        CARRY(fact->turn.replays);
        break;
    case FACT_ARENAS:
        CARRY_EACH(&fact->arenas.from, &fact->arenas.to);
        CARRY(fact->arenas.serves);
        break;
    case FACT_REGION:
        CARRY_EACH(&fact->region.start, &fact->region.size);
        break;
    case FACT_PIECE:
        carry_piece(wire, &fact->piece, op_count);
        break;
    default:
        carry_fact_of_causes(wire, fact, op_count);
        break;
    }
}

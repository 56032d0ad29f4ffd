/* The free bytes alone do not show the cause, since an allocator may need far more for a request
 * than its size. So the worker also tries the live blocks and the request on an empty heap. If they
 * do not fit even there, earlier frees are not to blame. */
#include "sim/explain/shortage.h"

#include "sim/base/machine.h"
#include "sim/base/units.h"
#include "sim/explain/phrases.h"

#include <stdio.h>

/* This much more than its usable size is taken to be enough for any block's tags. */
enum { TAG_ALLOWANCE = 64 };

#define SAY(...) snprintf(cause->text, sizeof cause->text, __VA_ARGS__)

typedef struct {
    char text[320];
} Wording;

static void blame_overhead(const Scene *scene, Wording *cause)
{
    const Sample *space = &scene->fault->space;
    if (scene->trials.packed_block == 0 && scene->fault->passed.op)
        SAY("The block has to move. With the allocator's rounding and headers, the %s live bytes "
            "and its new copy do not fit at once, even into an empty heap.",
            show_count(space->live).text);
    else if (scene->trials.packed_block == 0)
        SAY("The cause is the allocator's rounding and headers: it cannot fit the %s live bytes "
            "and this request even into an empty heap.",
            show_count(space->live).text);
    else
        SAY("The cause is the allocator's rounding and headers: beside %s live bytes it holds %s "
            "of padding and %s of headers and tables.",
            show_count(space->live).text, show_count(space->padding).text,
            show_count(space->metadata).text);
}

IdleRoom idle_room_of(const Scene *scene)
{
    const Fault *fault = scene->fault;
    const ShortageTrials *trials = &scene->trials;
    if (fault->kind != FAULT_OUT_OF_MEMORY || fault->op == 0)
        return ROOM_NOT_IDLE;
    const Op *op = &scene->trace->ops[fault->op - 1];
    const uint64_t needed = op->size + (op->kind == OP_ALIGNED ? UINT64_C(1) << op->align_log : 0);
    /* Lost bytes keep free blocks apart too, so they come first. */
    if (trials->lost > 0 && (fault->number >= needed || trials->lost >= needed))
        return ROOM_LOST;
    /* A walk can tell one hole that the search has passed over from several that touch. */
    if (trials->unmerged >= needed && !(scene->walks && fault->space.largest_free >= needed))
        return ROOM_NOT_MERGED;
    return ROOM_NOT_IDLE;
}

/* The request is known to fit beside the live blocks, so it is their places that matter. */
static FailureKind blame_layout(const Scene *scene, uint64_t needed, Wording *cause)
{
    const Fault *fault = scene->fault;
    const Op *op = &scene->trace->ops[fault->op - 1];
    const uint64_t ample =
        needed + TAG_ALLOWANCE + (op->kind == OP_ALIGNED ? UINT64_C(1) << op->align_log : 0);
    const uint64_t run = fault->number;
    const IdleRoom idle = idle_room_of(scene);
    if (idle == ROOM_LOST && !(scene->walks && fault->space.largest_free >= ample)) {
        SAY("Bytes are lost for good: even with every block freed, the allocator hands out at "
            "least %s "
            "bytes less than on a new heap.",
            show_count(scene->trials.lost).text);
    } else if (idle == ROOM_NOT_MERGED && !scene->walks) {
        SAY("No live block is to blame: smaller requests get %s bytes side by side. Free blocks "
            "that touch were not merged, or the search passes over a block that fits.",
            show_count(scene->trials.unmerged).text);
    } else if (!scene->walks && (run >= ample || scene->live.count == 0)) {
        SAY("The allocator does not show its blocks, so these figures come from the gaps between "
            "payloads. No payload lies in a stretch of %s bytes: %s",
            show_count(run).text,
            scene->live.count == 0
                ? "the free blocks there were not merged, or not found."
                : "free blocks there were not merged, or a block beside it was not split.");
    } else if (scene->walks && fault->space.largest_free >= ample) {
        SAY("That block is large enough, but the allocator passed it over. It may not reuse "
            "blocks, or its rounding to a size class or an alignment may be the cause.");
    } else if (scene->walks && run >= needed && run > fault->space.largest_free) {
        SAY("Free blocks that touch were not merged: together they span %s bytes.",
            show_count(run).text);
    } else if (fault->passed.op && fault->space.free < needed) {
        SAY("Live blocks are in the way: they keep the block from growing in place, and there is "
            "no room for a second copy.");
    } else {
        SAY("Live blocks are in the way: they split the free space, and the request would fit if "
            "they lay side by side.");
    }
    return KIND_FRAGMENTATION;
}

/* The user's code refuses a small request even on an empty heap, most of which is unused. */
static bool met_own_limit(const Scene *scene, uint64_t request)
{
    const Fault *fault = scene->fault;
    const uint64_t unused = fault->own_memory_is_full ? fault->space.largest_free
                                                      : fault->heap.limit - fault->heap.size;
    return subject_is_users(scene->subject) && scene->trials.packed_block == 0 &&
           unused > fault->heap.limit / 2 && request < fault->space.largest_free / 4;
}

static uint64_t largest_bank(const HeapPlan *heap)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < heap->bank_count; i++)
        largest = MAX(largest, heap->banks[i]);
    return largest;
}

static bool took_no_memory(const Scene *scene)
{
    const Fault *fault = scene->fault;
    return fault->own_memory_is_full && fault->heap.size == 0 && fault->space.free == 0;
}

static FailureKind find_cause(const Scene *scene, uint64_t request, Wording *cause)
{
    const Fault *fault = scene->fault;
    const uint64_t limit = fault->heap.limit;
    const uint64_t old = requested_size(scene->trace, fault->passed);
    const uint64_t needed = MAX(request, scene->trials.packed_block);
    const uint64_t bank = largest_bank(&scene->plan->heap);
    if (request > limit - (fault->heap.live - old))
        SAY("Too much is live: %s bytes, and this request, are more than the heap holds.",
            show_count(fault->heap.live - old).text);
    else if (bank && request > bank)
        SAY("No block spans two banks, and the largest bank has only %s bytes.",
            show_count(bank).text);
    else if (took_no_memory(scene))
        SAY("The allocator has taken no memory at all.");
    else if (met_own_limit(scene, request))
        SAY("Most of the heap is unused, so the allocator met a limit of its own.");
    else if (scene->trials.packed_block == 0 && request > limit - fault->heap.live)
        SAY("Too much is live: the block has to move, and the heap cannot hold %s live bytes and "
            "its new copy at once.",
            show_count(fault->heap.live).text);
    else if (bank && scene->trials.packed_block == 0)
        SAY("No block spans two banks. With the allocator's rounding and headers, it cannot fit "
            "the "
            "%s live bytes and this request into these banks even when they are empty.",
            show_count(fault->heap.live).text);
    else if (scene->trials.packed_block == 0 ||
             (MAX(fault->space.free, fault->number) + old < needed && scene->live.count > 0 &&
              idle_room_of(scene) == ROOM_NOT_IDLE))
        blame_overhead(scene, cause);
    else
        return blame_layout(scene, needed, cause);
    return KIND_EXHAUSTION;
}

/* Returns whether the heap would hold all requests so far four times over, even without reuse. */
static bool dwarfs_requests(const Scene *scene)
{
    double total = 0;
    for (size_t i = 0; i < scene->fault->op; i++) {
        if (scene->trace->ops[i].kind != OP_FREE)
            total += (double)requested_size(scene->trace, (BlockFact){.op = i + 1}) + TAG_ALLOWANCE;
    }
    return 4 * total < (double)scene->fault->heap.limit;
}

/* No flag gives more room to code that brings its own memory. */
static void advise_on_own_memory(const Scene *scene, uint64_t request, Failure *failure)
{
    const Subject *subject = scene->subject;
    if (took_no_memory(scene))
        snprintf(failure->advice, sizeof failure->advice,
                 "If a function must be called first, name it fifth in --functions.");
    else if (scene->fault->passed.op && *subject->spec.user.functions[FUNCTION_REALLOC] &&
             met_own_limit(scene, request))
        snprintf(
            failure->advice, sizeof failure->advice,
            "If its realloc is not written yet, name only the malloc and the free in --functions.");
    else if (scene->fault->own_memory_is_full && !met_own_limit(scene, request) &&
             !dwarfs_requests(scene) && subject->spec.user.init_takes == TAKES_NOTHING)
        snprintf(
            failure->advice, sizeof failure->advice,
            "Its own memory, %.100s, is too small for this trace, whose peak is %s live%s%.60s.",
            subject->code.memory.place, show_bytes(scene->trace->peak_live).text,
            *subject->code.memory.size_constant ? "; raise " : "",
            subject->code.memory.size_constant);
}

/* The usual limit of a heap is half of the memory, and a control group may have lowered that. */
static bool met_group_limit(const Scene *scene, uint64_t request)
{
    const HeapPlan *plan = &scene->plan->heap;
    const Fault *fault = scene->fault;
    const double wanted = (double)MAX(fault->heap.size, fault->heap.live) + (double)request;
    return machine_memory() < physical_memory() && plan->kind != MMS_HEAP_ARENA &&
           !plan->limit_is_given && plan->limit == machine_memory() / 2 &&
           !fault->own_memory_is_full && wanted > (double)plan->limit / 2 &&
           wanted <= (double)physical_memory() / 2;
}

static void blame_system(const Scene *scene, const char *call, Failure *failure)
{
    const bool by_kernel = scene->fault->system_refused;
    failure->kind = KIND_SYSTEM_LIMIT;
    snprintf(
        failure->message, sizeof failure->message,
        "the system refused memory: %s failed with %s live. That is no fault of the allocator's.",
        call, show_bytes(scene->fault->heap.live).text);
    snprintf(failure->advice, sizeof failure->advice, "%s",
             by_kernel ? "A limit such as 'ulimit -v' or 'ulimit -d' is too low for this trace."
                       : "The heap may take only half of the memory that the control group allows. "
                         "Raise that, or give --max-heap.");
}

void explain_shortage(const Scene *scene, Failure *failure)
{
    const Fault *fault = scene->fault;
    const uint64_t request = requested_size(scene->trace, (BlockFact){.op = fault->op});
    const Phrase call = describe_call(scene->trace, fault->op);
    failure->requested = (double)request;
    if (fault->system_refused || met_group_limit(scene, request)) {
        blame_system(scene, call.text, failure);
        return;
    }
    if (subject_owns_memory(scene->subject) || fault->op == 0) {
        snprintf(failure->message, sizeof failure->message,
                 "exhaustion: %s failed with %s live (--max-heap is %s)", call.text,
                 show_bytes(fault->heap.live).text, show_bytes(scene->plan->heap.limit).text);
        return;
    }
    if (scene->trace->ops[fault->op - 1].terms & NO_MEMORY)
        snprintf(failure->advice, sizeof failure->advice,
                 "The request has \"no_memory\", so the heap could not grow for it.");
    else
        advise_on_own_memory(scene, request, failure);
    Wording cause;
    failure->kind = find_cause(scene, request, &cause);
    failure->free = (double)fault->space.free;
    failure->largest_free = (double)fault->space.largest_free;
    snprintf(failure->message, sizeof failure->message,
             "%s: %s failed with %.26s bytes free in a heap of at most %.12s; the largest free "
             "block has %.26s.\n%s",
             failure_kind_name(failure->kind), call.text, show_count(fault->space.free).text,
             show_bytes(fault->heap.limit).text, show_count(fault->space.largest_free).text,
             cause.text);
}

#include "sim/explain/explain.h"

#include "sim/adapter/build/absent.h"
#include "sim/base/machine.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/elf/code_file.h"
#include "sim/explain/blockers.h"
#include "sim/explain/phrases.h"
#include "sim/explain/picture.h"
#include "sim/explain/shortage.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/statvfs.h>

/* Writes a text member of the failure at hand, such as its message or its advice. */
#define SET(member, ...) snprintf(failure->member, sizeof failure->member, __VA_ARGS__)

static uint64_t request_of(const Scene *scene)
{
    return requested_size(scene->trace, (BlockFact){.op = scene->fault->op});
}

static FailureKind published_kind(FaultKind kind)
{
    static const FailureKind kinds[FAULTS] = {[FAULT_NO_ROOM_TO_START] = KIND_EXHAUSTION,
                                              [FAULT_OUT_OF_MEMORY] = KIND_EXHAUSTION,
                                              [FAULT_FALSE_NULL] = KIND_FALSE_NULL,
                                              [FAULT_INIT_FAILED] = KIND_INIT_FAILED,
                                              [FAULT_MISALIGNED] = KIND_MISALIGNED,
                                              [FAULT_OUT_OF_BOUNDS] = KIND_OUT_OF_BOUNDS,
                                              [FAULT_LEFT_OUTSIDE] = KIND_OUT_OF_BOUNDS,
                                              [FAULT_OVERLAP] = KIND_OVERLAP,
                                              [FAULT_WROTE_PAST] = KIND_OUT_OF_BOUNDS,
                                              [FAULT_SHORT_BLOCK] = KIND_SHORT_BLOCK,
                                              [FAULT_IMPOSSIBLE] = KIND_SHORT_BLOCK,
                                              [FAULT_NOT_ZERO] = KIND_CALLOC_NOT_ZERO,
                                              [FAULT_LOST_DATA] = KIND_REALLOC_LOST_DATA,
                                              [FAULT_DAMAGED] = KIND_PAYLOAD_DAMAGED,
                                              [FAULT_OVERWROTE] = KIND_PAYLOAD_DAMAGED,
                                              [FAULT_INVARIANT] = KIND_INVARIANT,
                                              [FAULT_WRONG_WALK] = KIND_INVARIANT,
                                              [FAULT_HANG] = KIND_HANG,
                                              [FAULT_FORBIDDEN] = KIND_OUT_OF_BOUNDS,
                                              [FAULT_ASSERT] = KIND_ASSERT,
                                              [FAULT_STACK_OVERFLOW] = KIND_CRASH,
                                              [FAULT_BAD_ACCESS] = KIND_CRASH,
                                              [FAULT_SIGNAL] = KIND_CRASH,
                                              [FAULT_EXIT] = KIND_EXIT,
                                              [FAULT_KILLED] = KIND_CRASH,
                                              [FAULT_SLOW] = KIND_SLOW,
                                              [FAULT_KILLED_FOR_TIME] = KIND_HANG,
                                              [FAULT_KILLED_FOR_MEMORY] = KIND_EXHAUSTION};
    return kinds[kind];
}

static void suspect(Failure *failure, BlockFact block)
{
    if (block.op && failure->suspect_count < MOST_SUSPECTS)
        failure->suspects[failure->suspect_count++] = (uint32_t)block.op;
}

static const char *rule_of_course(const Scene *scene)
{
    return scene->subject->spec.user.memory_rule == ALLOWS_ONLY_MEM_SBRK
               ? "the lab allows only what mem_sbrk gives"
               : "no course allows that";
}

/* Explains a block that lies where it may not. */
static void explain_place(const Scene *scene, Failure *failure, const char *call)
{
    const Fault *fault = scene->fault;
    const BlockFact block = fault->block;
    const Phrase place = describe_place(scene, block.address);
    if (fault->kind == FAULT_MISALIGNED) {
        SET(message, "%s returned %s, which is not aligned to %s bytes", call, place.text,
            show_count(fault->number).text);
        draw_heap(scene, failure, block.address, "not aligned", block);
    } else if (fault->kind == FAULT_OVERLAP) {
        const BlockFact other =
            block_in_range(scene, block.address, MAX(request_of(scene), 1), fault->passed);
        suspect(failure, other);
        SET(message, "%s returned %s, which overlaps %s", call, place.text,
            describe_block(scene->trace, other).text);
        draw_heap(scene, failure, MAX(block.address, other.address), "in both blocks", block);
    } else {
        const bool is_new = fault->kind == FAULT_OUT_OF_BOUNDS;
        const bool starts_inside = block.address - fault->heap.base <= fault->heap.size;
        SET(message, "%s at %s %s the heap, which has %s bytes",
            describe_block(scene->trace, block).text, place.text,
            is_new ? "does not lie within" : "is still live but no longer within",
            show_count(fault->heap.size).text);
        draw_heap(scene, failure,
                  starts_inside ? fault->heap.base + fault->heap.size : block.address,
                  "outside the heap", is_new ? block : (BlockFact){0});
        if (is_new && !is_near_heap(scene, block.address) &&
            scene->subject->spec.user.memory_rule == ALLOWS_ONLY_MEM_SBRK)
            SET(message, "the payload of %s lies outside the heap, at %s; %s",
                describe_block(scene->trace, block).text, place.text, rule_of_course(scene));
        else if (fault->heap.peak == 0 && !scene->subject->code.is_source)
            SET(advice, "The heap of a prebuilt library is what sbrk or mem_sbrk gives. To count "
                        "its arrays and mappings too, give -a its source.");
        else if (fault->heap.peak == 0)
            SET(advice, "mmsim has seen it take no memory. It cannot see a system call that the "
                        "code makes by itself, so call the C library's sbrk or mmap instead.");
        else if (is_new && *scene->subject->code.memory.size_constant && starts_inside)
            SET(advice, "It does not notice when %.100s is full. %.60s sets that size.",
                scene->subject->code.memory.place, scene->subject->code.memory.size_constant);
    }
}

/* Explains a byte of a payload that is not what it should be. */
static void explain_byte(const Scene *scene, Failure *failure, const char *call)
{
    const Fault *fault = scene->fault;
    const Trace *trace = scene->trace;
    const Label byte = show_count(fault->address - fault->block.address);
    const Phrase block = describe_block(trace, fault->block);
    if (fault->kind == FAULT_NOT_ZERO || fault->kind == FAULT_LOST_DATA) {
        const bool zeroed = fault->kind == FAULT_NOT_ZERO;
        SET(message, "%s left 0x%02" PRIx64 " in byte %s, not %s%s", call, fault->number, byte.text,
            zeroed ? "zero" : "what was there in ",
            zeroed ? "" : describe_block(trace, fault->passed).text);
        draw_heap(scene, failure, fault->address, "the first wrong byte", fault->block);
        return;
    }
    BlockFact freed = {0};
    if (fault->kind == FAULT_OVERWROTE && fault->op && fault->number - 1 < trace->op_count) {
        SET(message, "%s overwrote byte %s of %s; this came to light at operation %s (line %u)",
            call, byte.text, block.text, show_count(fault->number).text,
            trace->lines[fault->number - 1]);
        failure->noticed_op = (double)fault->number;
        freed = trace->ops[fault->op - 1].kind == OP_FREE ? fault->passed : freed;
    } else {
        SET(message, "byte %s of %s changed while it was live", byte.text, block.text);
    }
    draw_heap(scene, failure, fault->address, "the first changed byte", freed);
}

/* Adds the lines for one address in the user's code, which are several where calls were inlined.
 * Lines that repeat the last ones, as in a recursion, are left out. */
static void add_calls(Failure *failure, const CallChain *frames)
{
    char lines[sizeof failure->location] = "";
    for (const StackFrame *frame = frames->items; frame != END_OF(*frames); frame++) {
        if (!frame->function || strncmp(frame->function, "mmsim_", 6) == 0) /* That is glue. */
            continue;
        char *end = strchr(lines, '\0');
        const size_t room = sizeof lines - strlen(lines);
        if (frame->file && frame->line)
            snprintf(end, room, "%.120s at %.100s:%u\n", frame->function, base_name(frame->file),
                     frame->line);
        else
            snprintf(end, room, "%.120s (build with -g for the line)\n", frame->function);
    }
    if (!has_suffix(failure->location, lines) &&
        strlen(failure->location) + strlen(lines) < sizeof failure->location)
        stpcpy(strchr(failure->location, '\0'), lines);
}

static void locate_calls(const Scene *scene, Failure *failure)
{
    Error unreadable;
    CodeFile *library = code_file_open(scene->subject->spec.library, &unreadable);
    if (!library)
        return;
    for (size_t i = 0; i < scene->fault->call_count; i++)
        add_calls(failure, code_file_frames(library, scene->fault->calls[i]));
    code_file_close(library);
}

/* Explains a signal that the worker caught in the allocator. */
static void explain_crash(const Scene *scene, Failure *failure, const char *call)
{
    const Fault *fault = scene->fault;
    if (fault->kind == FAULT_HANG)
        SET(message,
            "%s did not return in time: an endless loop, or one call that needs a longer --timeout",
            call);
    else if (fault->kind == FAULT_FORBIDDEN)
        SET(message, "%s called %s, whose memory lies outside the heap; %s",
            fault->op ? call : "the allocator", fault->function, rule_of_course(scene));
    else if (fault->kind == FAULT_ASSERT)
        SET(message, "assert(%.200s) failed in %.60s at %.80s:%" PRIu64 ", in %s", fault->text,
            fault->function, fault->file, fault->number, call);
    else if (fault->kind == FAULT_STACK_OVERFLOW)
        SET(message, "the stack overflowed in %s: a recursion that does not end?", call);
    else if (fault->kind == FAULT_BAD_ACCESS)
        SET(message, "%s on %s%s, in %s", strsignal((int)fault->number),
            describe_place(scene, fault->address).text,
            fault->address < 4096 ? " (NULL, or nearly)" : "", call);
    else
        SET(message, "%s in %s", strsignal((int)fault->number), call);
    if (subject_is_users(scene->subject) && !scene->plan->check.verdict_only)
        locate_calls(scene, failure);
    const BlockFact none = {0};
    if (fault->address)
        suspect(failure, block_in_range(scene, fault->address, 1, none));
    const bool drawn =
        fault->kind == FAULT_FORBIDDEN ||
        (fault->heap.base &&
         draw_heap(scene, failure, fault->address, "the access that failed", none)) ||
        draw_heap(scene, failure, fault->passed.address, "the block passed in", none);
    if (!drawn && fault->op && fault->heap.base)
        draw_heap(scene, failure, fault->heap.base + fault->heap.size, "the heap's end", none);
}

static void explain_full_memory(Failure *failure)
{
    if (machine_memory() < physical_memory()) {
        failure->kind = KIND_SYSTEM_LIMIT;
        SET(message,
            "the replay was stopped because it was about to fill the %s that its control group "
            "allows",
            show_bytes(machine_memory()).text);
    } else {
        SET(message, "exhaustion: the replay was stopped because it was about to fill the "
                     "machine's memory");
    }
}

static void explain_slowness(const Scene *scene, Failure *failure)
{
    const Fault *fault = scene->fault;
    if (fault->number == STAGE_CHECK_AND_SPACE && fault->op)
        SET(message,
            "the time ran out at operation %s of %s. The calls were still returning, so the "
            "allocator is slow, not hung",
            show_count(fault->op).text, show_count(scene->trace->op_count).text);
    else
        SET(message, "the time ran out in a later pass. The checked replay had passed, so the "
                     "allocator is slow, not hung");
    SET(advice, "Give it longer with --timeout, or all the time that it needs with --timeout 0.");
}

static void explain_other(const Scene *scene, Failure *failure, const char *call)
{
    const Fault *fault = scene->fault;
    switch (fault->kind) {
    case FAULT_NO_ROOM_TO_START:
        if (scene->subject->spec.user.init_takes != TAKES_NOTHING &&
            scene->plan->heap.kind != MMS_HEAP_ARENA) {
            SET(message, "the allocator's init function refused each size that it was given");
            SET(advice, "If it needs a certain size, give that as in --heap arena:32K.");
        } else {
            SET(message, "exhaustion: a heap of %s is too small for the allocator's own tables",
                show_bytes(fault->heap.limit).text);
        }
        break;
    case FAULT_INIT_FAILED:
        SET(message, "the allocator's init function reported failure, although it got all the "
                     "memory that it asked for");
        break;
    case FAULT_FALSE_NULL:
        SET(message,
            "%s returned NULL, although no request for more heap was refused; the heap has %s and "
            "may grow to %s",
            call, show_bytes(fault->heap.size).text, show_bytes(fault->heap.limit).text);
        draw_heap(scene, failure, fault->heap.base + fault->heap.size, "the heap's end",
                  (BlockFact){0});
        break;
    case FAULT_WROTE_PAST:
        SET(message, "%s wrote past the end of its memory, at %s of %s bytes",
            fault->op ? call : "the allocator's start-up",
            describe_place(scene, fault->address).text,
            show_count(fault->heap.size > 0 && subject_has_several_regions(scene->subject)
                           ? fault->heap.size
                           : fault->heap.limit)
                .text);
        break;
    case FAULT_SHORT_BLOCK:
        SET(message, "%s returned a block with only %s usable bytes", call,
            show_count(fault->number).text);
        break;
    case FAULT_IMPOSSIBLE:
        SET(message, "%s returned a block, though no memory can hold so much; it must return NULL",
            call);
        break;
    case FAULT_INVARIANT:
        SET(message, "after %s: %s", call, fault->text);
        break;
    case FAULT_WRONG_WALK:
        SET(message, "the blocks that the allocator's walk reports do not add up to its heap");
        break;
    case FAULT_EXIT:
        SET(message, "the allocator called exit(%" PRIu64 ")", fault->number);
        break;
    case FAULT_SLOW:
        explain_slowness(scene, failure);
        break;
    case FAULT_KILLED_FOR_TIME:
        SET(message, "the time ran out, and the replay had to be killed");
        break;
    case FAULT_KILLED_FOR_MEMORY:
        explain_full_memory(failure);
        break;
    default:
        SET(message, "the replay was ended by a signal: %s", strsignal((int)fault->number));
        break;
    }
}

static void name_blockers(const Scene *scene, Failure *failure)
{
    BlockFacts blockers = find_blockers(scene);
    if (blockers.count > 0) {
        SiteMap sites = site_map_make(scene->trace, &(SiteRules){0});
        describe_blockers(&sites, &blockers, failure);
        site_map_free(&sites);
    }
    for (size_t i = 0; i < blockers.count; i++)
        suspect(failure, blockers.items[i]);
    free(blockers.items);
}

Failure *explain_fault(const Scene *scene)
{
    const Fault *fault = scene->fault;
    const FaultKind kind = fault->kind;
    const Phrase call = describe_call(scene->trace, fault->op);
    Failure *failure = must_alloc(1, sizeof *failure);
    *failure = no_failure();
    failure->kind = published_kind(kind);
    failure->op = (double)fault->op;
    failure->line = fault->op ? (double)scene->trace->lines[fault->op - 1] : NAN;
    if (kind == FAULT_OUT_OF_MEMORY)
        explain_shortage(scene, failure);
    else if (kind >= FAULT_MISALIGNED && kind <= FAULT_OVERLAP)
        explain_place(scene, failure, call.text);
    else if (kind >= FAULT_NOT_ZERO && kind <= FAULT_OVERWROTE)
        explain_byte(scene, failure, call.text);
    else if (kind >= FAULT_HANG && kind <= FAULT_SIGNAL)
        explain_crash(scene, failure, call.text);
    else
        explain_other(scene, failure, call.text);
    if (failure->kind == KIND_FRAGMENTATION && !scene->plan->check.verdict_only)
        name_blockers(scene, failure);
    suspect(failure, fault->block);
    suspect(failure, fault->passed);
    if (fault->on_kept_globals)
        SET(advice, "The first replay passed. The lab's driver calls mm_init again on an emptied "
                    "heap, so it must reset every global.");
    return failure;
}

void explain_obstacle(const Obstacle *obstacle, const Subject *subject, const Plan *plan,
                      Error *error)
{
    static const char unresolved[] = "undefined symbol: ";
    const char *symbol = strstr(obstacle->text, unresolved);
    struct statvfs folder;
    const bool is_noexec =
        statvfs(subject->spec.library, &folder) == 0 && (folder.f_flag & ST_NOEXEC);
    if (obstacle->kind == OBSTACLE_OWN_MEMORY)
        error_set(error, "a replay process ran out of memory of its own");
    else if (obstacle->kind == OBSTACLE_HEAP)
        error_set(error, "cannot reserve a heap of %s: %s", show_bytes(plan->heap.limit).text,
                  strerror(obstacle->number));
    else if (obstacle->kind == OBSTACLE_THREAD)
        error_set(error,
                  "cannot start as many threads as the trace has: %s; --threads one needs none",
                  strerror(obstacle->number));
    else if (obstacle->kind == OBSTACLE_LOW_HEAP)
        error_set(error, "there is no room for a heap below 2 GiB in this process");
    else if (obstacle->kind == OBSTACLE_LOADER && symbol)
        describe_lack(subject->name,
                      &(Strings){&(char *){(char *)symbol + strlen(unresolved)}, 1, 1}, error);
    else if (obstacle->kind == OBSTACLE_LOADER && is_noexec)
        error_set(error,
                  "cannot load %s: %s lies on a file system that is mounted noexec; set TMPDIR to "
                  "a folder where programs may run, or move a prebuilt library there",
                  subject->name, subject->spec.library);
    else if (obstacle->kind == OBSTACLE_LOADER)
        error_set(error, "cannot load %s: %s", subject->name, obstacle->text);
    else if (obstacle->kind == OBSTACLE_NO_METHODS)
        error_set(error, "%s: " DESIGN_SYMBOL " needs .allocate and .release", subject->name);
    else if (obstacle->kind == OBSTACLE_NO_FUNCTIONS && *subject->code.lacks.message)
        error_set(error, "the replay came to a call of %s. %s", obstacle->text,
                  subject->code.lacks.message);
    else if (obstacle->kind == OBSTACLE_NO_FUNCTIONS)
        error_set(error, "%s lacks one of malloc, free and realloc", subject->name);
    else
        error_set(error, "cannot start a replay process: %s", strerror(obstacle->number));
}

#include "sim/record/stream.h"

#include "sim/base/text.h"
#include "sim/record/allocator_name.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>

enum { RELEASE_BATCH = 4096, PREFETCH_NEAR = 12, PREFETCH_FAR = 24 };

/* Failed requests wait in memory until a later operation can carry them into the file. */
enum { MOST_WAITING_FAILURES = 50000 };

/* libunwind fills a table of this size for each thread, and frees it when the thread ends. */
enum { UNWINDER_BYTES_PER_THREAD = 256 << 10 };

bool stream_open(Stream *stream, const char *ring_path, KnownFiles *files, bool keeps_stacks)
{
    const int file = open(ring_path, O_RDWR | O_CLOEXEC);
    struct stat status;
    Ring *ring = MAP_FAILED;
    if (file >= 0 && fstat(file, &status) == 0 && status.st_size == sizeof(Ring))
        ring = mmap(NULL, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (ring == MAP_FAILED && errno == ENOMEM)
        out_of_memory();
    close(file);
    if (ring == MAP_FAILED)
        return false;
    *stream = (Stream){.ring = ring,
                       .pid = ring->pid,
                       .pid_is_foreign =
                           ring->pid_namespace && ring->pid_namespace != own_pid_namespace(),
                       .ring_name = must_copy(base_name(ring_path)),
                       .own_bytes_per_thread = keeps_stacks ? UNWINDER_BYTES_PER_THREAD : 0,
                       .sites = {.trace = &stream->trace, .files = files},
                       .log.builder = &stream->builder};
    memcpy(stream->program, ring->program, sizeof ring->program);
    char *name = must_format("%s (process %d)", stream->program, stream->pid);
    builder_start(&stream->builder, &stream->trace, name);
    stream->trace.recorded.ended = ENDED_CUT;
    free(name);
    return true;
}

static void take_call(Stream *stream, Event event)
{
    const bool takes_block = event.kind == OP_FREE || event.kind == OP_REALLOC;
    const Call call = {.kind = (OpKind)event.kind,
                       .size = event.size,
                       .count = event.argument,
                       .align = event.kind == OP_ALIGNED ? event.argument : 0,
                       .thread = event.thread,
                       .time = stream->time,
                       .site = stream->sites.current};
    Trace *trace = &stream->trace;
    const size_t before = trace->op_count;
    log_call(&stream->log, call, takes_block ? event.argument : 0, event.result);
    if (trace->failed.count > MOST_WAITING_FAILURES) {
        trace->failed.count--;
        stream->lost_failures = true;
    }
    const Op *made =
        event.result && trace->op_count > before ? &trace->ops[trace->op_count - 1] : NULL;
    if (made && made->size >= LARGE_BLOCK_BYTES) {
        RESERVE(stream->made_by, made->slot + (size_t)1);
        stream->made_by.items[made->slot] = (uint32_t)ops_so_far(trace);
    }
}

/* Returns the operation that made the large block which is live at this address, or 0. */
static uint64_t maker_of(const Stream *stream, uint64_t address)
{
    const KeyEntry *block = keymap_find(&stream->log.slots, address, NULL);
    return block && stream->builder.slots.items[block->value].size >= LARGE_BLOCK_BYTES
               ? stream->made_by.items[block->value]
               : 0;
}

static void take_event(Stream *stream, const Event *event)
{
    Trace *trace = &stream->trace;
    if (event->kind < OP_KINDS) {
        take_call(stream, *event);
    } else if (event->kind == EVENT_TIME) {
        stream->time = (uint32_t)MIN(event->time + 1, UINT32_MAX);
    } else if (event->kind == EVENT_THREAD_START) {
        resident_add_own(&stream->resident, stream->own_bytes_per_thread);
    } else if (event->kind == EVENT_THREAD_END) {
        resident_add_own(&stream->resident, -stream->own_bytes_per_thread);
        builder_end_thread(&stream->builder, event->thread);
    } else if (event->kind == EVENT_TOUCHED) {
        if (maker_of(stream, event->result))
            PUSH(trace->touched_rows, (TouchedRow){maker_of(stream, event->result), event->size});
    } else if (event->kind == EVENT_TRIM) {
        /* With no call between them, a second trim can only matter if it leaves less. */
        if (trace->trims.count == 0 || END_OF(trace->trims)[-1].op < ops_so_far(trace) ||
            END_OF(trace->trims)[-1].pad > event->size)
            PUSH(trace->trims, (Trim){ops_so_far(trace), event->size});
    } else if (event->kind == EVENT_MEMORY_USE) {
        resident_add(&stream->resident, event->memory_use);
    } else {
        sites_take(&stream->sites, event);
    }
}

/* An event costs two cache misses, one for the map and then one for the block. We prefetch both. */
static void prefetch_for_later_events(const Stream *stream)
{
    const Event *events = stream->ring->events;
    const Event *later = &events[(stream->read + PREFETCH_FAR) % RING_EVENTS];
    const Event *sooner = &events[(stream->read + PREFETCH_NEAR) % RING_EVENTS];
    keymap_prefetch(&stream->log.slots, later->kind == OP_MALLOC ? later->result : later->argument);
    if (sooner->kind != OP_MALLOC) {
        const KeyEntry *block = keymap_find(&stream->log.slots, sooner->argument, NULL);
        if (block)
            __builtin_prefetch(&stream->builder.slots.items[block->value]);
    }
}

/* The program is told of our progress only in batches, because each update moves a cache line
 * between cores. A look is added after those that the program took before it. */
uint64_t stream_drain(Stream *stream, bool looks)
{
    Ring *ring = stream->ring;
    const MemoryUse look = looks ? resident_look(ring, stream->ring_name) : (MemoryUse){0};
    const uint64_t count =
        MIN(atomic_load_explicit(&ring->written, memory_order_acquire) - stream->read, RING_EVENTS);
    for (const uint64_t end = stream->read + count;
         stream->read < end && !stream->builder.refusal;) {
        if (end - stream->read > PREFETCH_FAR)
            prefetch_for_later_events(stream);
        take_event(stream, &ring->events[stream->read++ % RING_EVENTS]);
        if (stream->read % RELEASE_BATCH == 0 || stream->read == end)
            atomic_store_explicit(&ring->read, stream->read, memory_order_release);
    }
    if (looks && stream->resident.started && !ring->looked_at_exit)
        resident_add(&stream->resident, look);
    return count;
}

bool stream_is_known_to_run(const Stream *stream)
{
    return !stream->pid_is_foreign && (kill(stream->pid, 0) == 0 || errno != ESRCH);
}

void stream_look_at_live_blocks(Stream *stream)
{
    char path[40];
    snprintf(path, sizeof path, "/proc/%d/pagemap", stream->pid);
    stream_drain(stream, false);
    const bool is_same_program = resident_look(stream->ring, stream->ring_name).highest > 0;
    const int pagemap =
        is_same_program && !stream->ring->exited ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (pagemap < 0)
        return;
    const KeyMap *slots = &stream->log.slots;
    for (size_t i = 0; i < slots->capacity; i++) {
        const KeyEntry block = slots->entries[i];
        const uint64_t size = block.value ? stream->builder.slots.items[block.value].size : 0;
        const uint64_t touched =
            size >= LARGE_BLOCK_BYTES ? resident_part_of(pagemap, block.key, size) : size;
        if (touched < size)
            PUSH(stream->live_looks,
                 (LiveLook){block.key, {stream->made_by.items[block.value], touched}});
    }
    close(pagemap);
}

void stream_sum_up(Stream *stream, RecordingEnd ended)
{
    const Ring *ring = stream->ring;
    Recorded *recorded = &stream->trace.recorded;
    recorded->ended = ended;
    recorded->began = ring->began_late      ? BEGAN_LATE
                      : ring->began_at_fork ? BEGAN_AT_FORK
                                            : BEGAN_AT_START;
    recorded->unseen_frees = stream->log.unknown_frees;
    resident_sum_up(&stream->resident, MIN(stream->read, RING_EVENTS) * sizeof(Event), recorded);
    name_allocator(&ring->allocator, recorded);
}

/* A block that was freed or resized during the look from outside may have been gone already. */
void stream_finish(Stream *stream, RecordingEnd ended)
{
    Trace *trace = &stream->trace;
    stream->ring->closed = true;
    stream_drain(stream, true);
    for (const LiveLook *look = stream->live_looks.items; look != END_OF(stream->live_looks);
         look++) {
        if (maker_of(stream, look->address) == look->touched.op)
            PUSH(trace->touched_rows, look->touched);
    }
    stream_sum_up(stream, stream->builder.refusal ? ENDED_AT_LIMIT : ended);
    char *unseen = recorded_warning(&trace->recorded, trace->path);
    if (unseen)
        PUSH(trace->warnings, unseen);
    if (trace->recorded.began != BEGAN_AT_START) /* That warning has counted them. */
        stream->log.unknown_frees = 0;
    if (stream->lost_failures)
        PUSH(trace->warnings,
             must_format("%s: requests failed too fast for the trace to keep them all",
                         trace->path));
    sites_finish(&stream->sites);
    log_finish(&stream->log);
}

void stream_close(Stream *stream)
{
    builder_finish(&stream->builder);
    munmap(stream->ring, sizeof(Ring));
    trace_free(&stream->trace);
    free(stream->made_by.items);
    free(stream->live_looks.items);
    free(stream->ring_name);
}

#include "sim/record/collector.h"

#include "sim/base/text.h"
#include "sim/record/resident.h"
#include "sim/record/sites.h"
#include "sim/trace/log.h"
#include "sim/wire/clock.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RELEASE_BATCH = 4096, PREFETCH_NEAR = 12, PREFETCH_FAR = 24, IDLE_MS = 1 };
enum { NS_PER_BEAT = 1000000, NS_BETWEEN_LOOKS = 10000000 };

/* libunwind fills a table of this size for each thread, and frees it when the thread ends. */
enum { UNWINDER_BYTES_PER_THREAD = 256 << 10 };

/* The recording of one program in one process. A process that calls exec starts another. */
typedef struct {
    Ring *ring;
    int pid;
    bool pid_is_foreign; /* it is from another pid namespace, and says nothing about a process here
                          */
    char *ring_name;
    uint64_t read;
    uint32_t time; /* as in a Call */
    ResidentWatch resident;
    int64_t own_bytes_per_thread;
    Sites sites;
    Trace trace;
    Builder builder;
    Log log;
    KeyMap large_blocks; /* by address, the operation that last made a large block there, from 1 */
    Draft draft;
} Stream;

typedef VECTOR(Stream *) Streams;

static void attach(const Collector *collector, Streams *streams, KnownFiles *files,
                   const char *path)
{
    const int file = open(path, O_RDWR | O_CLOEXEC);
    struct stat status;
    Ring *ring = MAP_FAILED;
    if (file >= 0 && fstat(file, &status) == 0 && status.st_size == sizeof(Ring))
        ring = mmap(NULL, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (ring == MAP_FAILED && errno == ENOMEM)
        out_of_memory();
    close(file);
    if (ring == MAP_FAILED)
        return;
    Stream *stream = must_alloc(1, sizeof *stream);
    stream->ring = ring;
    stream->ring_name = must_copy(base_name(path));
    stream->pid = ring->pid;
    stream->pid_is_foreign = ring->pid_namespace && ring->pid_namespace != own_pid_namespace();
    char *name =
        must_format("%.*s (process %d)", (int)sizeof ring->program, ring->program, ring->pid);
    builder_start(&stream->builder, &stream->trace, name);
    free(name);
    stream->sites = (Sites){.trace = &stream->trace, .files = files};
    stream->own_bytes_per_thread = collector->keeps_stacks ? UNWINDER_BYTES_PER_THREAD : 0;
    stream->log.builder = &stream->builder;
    stream->draft = (Draft){.format = collector->format, .likely_path = collector->output};
    PUSH(*streams, stream);
}

/* A ring's name starts with the time, so one process's rings are attached in the order it ran. */
static void attach_new(const Collector *collector, Streams *streams, KnownFiles *files)
{
    const char *folder = collector->folder;
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    if (count < 0 && errno == ENOMEM)
        out_of_memory();
    for (int i = 0; i < count; i++) {
        if (entries[i]->d_name[0] != '.') {
            char *path = must_format("%s/%s", folder, entries[i]->d_name);
            attach(collector, streams, files, path);
            unlink(path);
            free(path);
        }
        free(entries[i]);
    }
    free(entries);
}

int ring_obstacle(const char *folder)
{
    struct rlimit largest_file;
    if (getrlimit(RLIMIT_FSIZE, &largest_file) == 0 && largest_file.rlim_cur < sizeof(Ring))
        return EFBIG;
    char *path = must_format("%s/.trial", folder);
    const int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    const int cause = file < 0 ? errno : posix_fallocate(file, 0, sizeof(Ring));
    unlink(path);
    if (file >= 0)
        close(file);
    free(path);
    return cause;
}

void discard_rings(const char *folder)
{
    DIR *entries = opendir(folder);
    for (const struct dirent *entry; entries && (entry = readdir(entries));)
        unlinkat(dirfd(entries), entry->d_name, 0);
    if (entries)
        closedir(entries);
    rmdir(folder);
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
    const size_t before = stream->trace.op_count;
    log_call(&stream->log, call, takes_block ? event.argument : 0, event.result);
    const size_t done = stream->trace.op_count;
    if (event.result && done > before && stream->trace.ops[done - 1].size >= LARGE_BLOCK_BYTES) {
        KeyEntry *known = keymap_find(&stream->large_blocks, event.result, NULL);
        if (known)
            known->value = (uint32_t)done;
        else
            keymap_add(&stream->large_blocks, event.result, (uint32_t)done);
    }
}

static void take_touched(Stream *stream, const Event *event)
{
    const KeyEntry *made = keymap_find(&stream->large_blocks, event->result, NULL);
    if (made && !stream->builder.refusal)
        builder_set_touched(&stream->builder, made->value - 1, event->size);
}

static void end_thread(Stream *stream, uint32_t thread)
{
    resident_add_own(&stream->resident, -stream->own_bytes_per_thread);
    if (!stream->builder.refusal)
        builder_end_thread(&stream->builder, thread);
}

static void take_event(Stream *stream, const Event *event)
{
    if (event->kind < OP_KINDS)
        take_call(stream, *event);
    else if (event->kind == EVENT_TIME)
        stream->time = (uint32_t)MIN(event->time + 1, UINT32_MAX);
    else if (event->kind == EVENT_THREAD_START)
        resident_add_own(&stream->resident, stream->own_bytes_per_thread);
    else if (event->kind == EVENT_THREAD_END)
        end_thread(stream, event->thread);
    else if (event->kind == EVENT_TOUCHED)
        take_touched(stream, event);
    else if (event->kind == EVENT_MEMORY_USE)
        resident_add(&stream->resident, event->memory_use);
    else
        sites_take(&stream->sites, event);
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

/* Reads the waiting events and returns their number. It tells the program of its progress only in
 * batches, because each update moves a cache line between cores. */
static uint64_t drain(Stream *stream)
{
    Ring *ring = stream->ring;
    const uint64_t count =
        MIN(atomic_load_explicit(&ring->written, memory_order_acquire) - stream->read, RING_EVENTS);
    for (const uint64_t end = stream->read + count; stream->read < end;) {
        if (end - stream->read > PREFETCH_FAR)
            prefetch_for_later_events(stream);
        take_event(stream, &ring->events[stream->read++ % RING_EVENTS]);
        if (stream->read % RELEASE_BATCH == 0 || stream->read == end)
            atomic_store_explicit(&ring->read, stream->read, memory_order_release);
    }
    return count;
}

/* The looks that the program took before this one must be added first. */
static uint64_t look_and_drain(Stream *stream)
{
    const MemoryUse look = resident_look(stream->ring, stream->ring_name);
    const uint64_t count = drain(stream);
    if (stream->resident.started)
        resident_add(&stream->resident, look);
    return count;
}

static bool is_known_to_run(const Stream *stream)
{
    return !stream->pid_is_foreign && (kill(stream->pid, 0) == 0 || errno != ESRCH);
}

static void finish(const Collector *collector, Stream *stream, bool is_main)
{
    char program[sizeof stream->ring->program + 1];
    snprintf(program, sizeof program, "%.*s", (int)sizeof program - 1, stream->ring->program);
    stream->ring->closed = true;
    look_and_drain(stream);
    stream->trace.recorded_resident = resident_growth(&stream->resident);
    sites_finish(&stream->sites);
    log_finish(&stream->log);
    builder_finish(&stream->builder);
    if (stream->builder.refusal)
        PUSH(stream->trace.warnings, must_format("%s: the recording stops early: %s",
                                                 stream->trace.path, stream->builder.refusal));
    collector->deliver(collector->context,
                       &(Recording){stream->pid, program, is_main, is_known_to_run(stream),
                                    &stream->trace, &stream->draft});
    munmap(stream->ring, sizeof(Ring));
    trace_free(&stream->trace);
    keymap_free(&stream->large_blocks);
    free(stream->ring_name);
    free(stream);
}

static void set_beat(const Streams *streams, uint32_t beat)
{
    for (size_t i = 0; i < streams->count; i++) {
        if (streams->items[i]->ring->beat != beat)
            streams->items[i]->ring->beat = beat;
    }
}

/* Finishes the streams of processes that have ended. Those of the command's own process wait until
 * the end, when we know which of its programs was the last. */
static void finish_ended(const Collector *collector, Streams *streams)
{
    Streams ended = {0};
    size_t kept = 0;
    for (size_t i = 0; i < streams->count; i++) {
        Stream *stream = streams->items[i];
        if (stream->pid == collector->main_pid || stream->pid_is_foreign || is_known_to_run(stream))
            streams->items[kept++] = stream;
        else
            PUSH(ended, stream);
    }
    streams->count = kept;
    for (size_t i = 0; i < ended.count; i++) {
        set_beat(streams, 0);
        finish(collector, ended.items[i], false);
    }
    free(ended.items);
}

static bool write_ahead(const Streams *streams)
{
    bool wrote = false;
    for (size_t i = 0; i < streams->count; i++)
        wrote |= draft_continue(&streams->items[i]->draft, &streams->items[i]->trace);
    return wrote;
}

/* Makes up for the last look of a program that crashed. The kernel's figure covers every program
 * that the process ran, so it serves only if there was one. */
static void add_final_highest(const Collector *collector, Stream *stream)
{
    uint64_t highest = 0;
    drain(stream);
    if (!stream->ring->exited && read(collector->control, &highest, sizeof highest) > 0)
        resident_add(&stream->resident, (MemoryUse){.highest = highest});
}

/* Reading comes first, since a full ring blocks its program. Files are written in spare time. */
void collect(const Collector *collector)
{
    Streams streams = {0};
    KnownFiles files = {0};
    uint64_t looked_at = 0;
    for (bool ended = false; !ended;) {
        uint64_t events = 0;
        attach_new(collector, &streams, &files);
        if (!collector->keeps_stacks) /* Reading debug information would hold the beat up. */
            set_beat(&streams, (uint32_t)(wall_ns() / NS_PER_BEAT));
        const bool looks = wall_ns() - looked_at >= NS_BETWEEN_LOOKS;
        for (size_t i = 0; i < streams.count; i++)
            events += looks ? look_and_drain(streams.items[i]) : drain(streams.items[i]);
        if (looks)
            looked_at = wall_ns();
        finish_ended(collector, &streams);
        const bool wrote = events < RING_EVENTS / 2 && write_ahead(&streams);
        const bool busy = wrote || events >= RING_EVENTS / 8;
        ended = poll(&(struct pollfd){collector->control, POLLIN, 0}, 1, busy ? 0 : IDLE_MS) > 0;
    }
    attach_new(collector, &streams, &files);
    discard_rings(collector->folder);
    set_beat(&streams, 0);
    size_t main_stream = SIZE_MAX;
    size_t main_programs = 0;
    for (size_t i = 0; i < streams.count; i++) {
        if (streams.items[i]->pid == collector->main_pid && !streams.items[i]->pid_is_foreign) {
            main_stream = i;
            main_programs++;
        }
    }
    if (main_programs == 1)
        add_final_highest(collector, streams.items[main_stream]);
    for (size_t i = 0; i < streams.count; i++)
        finish(collector, streams.items[i], i == main_stream);
    free(streams.items);
    known_files_free(&files);
}

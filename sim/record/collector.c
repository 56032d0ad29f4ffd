#include "sim/record/collector.h"

#include "sim/preload/notices.h"
#include "sim/wire/clock.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <poll.h>
#include <sys/resource.h>

enum { IDLE_MS = 1, NS_PER_BEAT = 1000000, NS_BETWEEN_LOOKS = 10000000 };
enum { NS_BETWEEN_PUBLISHING = 500000000 };

/* So many operations may wait to be written, so that a burst of calls is not slowed by the file. */
enum { MOST_WAITING_OPS = 1 << 19 };

typedef struct {
    const Collector *collector;
    VECTOR(Recording *) recordings;
    KnownFiles files;
    size_t main_programs; /* that the command's own process has run */
    bool has_saved_main;
} Collection;

/* Names the trace of any program but the main one: out.json becomes out.cc1.1234.json, and then
 * out.cc1.1234-2.json if that process runs the same program again. */
static char *path_for_other(const char *output, const Stream *stream)
{
    const int stem = (int)stem_length(output);
    char *program = must_copy(stream->program);
    for (char *at = program; *at; at++)
        *at = (char)(isalnum((unsigned char)*at) || *at == '-' || *at == '+' ? *at : '_');
    char *path = must_format("%.*s.%s.%d%s", stem, output, program, stream->pid, output + stem);
    for (int repeat = 2; access(path, F_OK) == 0; repeat++) {
        free(path);
        path = must_format("%.*s.%s.%d-%d%s", stem, output, program, stream->pid, repeat,
                           output + stem);
    }
    free(program);
    return path;
}

static const char *settle_path(const Collector *collector, Recording *recording)
{
    if (!recording->path)
        recording->path = recording->is_main
                              ? must_copy(collector->output)
                              : path_for_other(collector->output, &recording->stream);
    return recording->path;
}

/* Ends a recording, and takes it off the list. The others go without a beat meanwhile. */
static void finish(Collection *all, size_t index, RecordingEnd ended)
{
    Recording *recording = all->recordings.items[index];
    memmove(&all->recordings.items[index], &all->recordings.items[index + 1],
            (--all->recordings.count - index) * sizeof(Recording *));
    for (size_t i = 0; i < all->recordings.count; i++)
        all->recordings.items[i]->stream.ring->beat = 0;
    stream_finish(&recording->stream, ended);
    if (ops_so_far(&recording->stream.trace) > 0)
        recording->draft.failed =
            !draft_finish(&recording->draft, settle_path(all->collector, recording));
    all->has_saved_main |= recording->is_main;
    all->collector->deliver(all->collector->context, recording);
    stream_close(&recording->stream);
    free(recording->draft.options.losses.items);
    free(recording->path);
    free(recording);
}

/* A process that opens another ring has called exec. Its earlier file gives way to the new one. */
static void finish_predecessor(Collection *all, const Stream *stream)
{
    for (size_t i = 0; !stream->pid_is_foreign && i < all->recordings.count; i++) {
        Recording *earlier = all->recordings.items[i];
        if (earlier->stream.pid != stream->pid || earlier->stream.pid_is_foreign)
            continue;
        if (earlier->is_main) {
            free(earlier->path);
            earlier->path = NULL;
            earlier->is_main = false;
        }
        finish(all, i, earlier->stream.ring->exited ? ENDED_AT_EXIT : ENDED_AT_EXEC);
        return;
    }
}

static void attach(Collection *all, const char *ring_path)
{
    const Collector *collector = all->collector;
    Recording *recording = must_alloc(1, sizeof *recording);
    Stream *stream = &recording->stream;
    if (!stream_open(stream, ring_path, &all->files, collector->keeps_stacks)) {
        free(recording);
        return;
    }
    finish_predecessor(all, stream);
    Recorded *recorded = &stream->trace.recorded;
    if (strlen(collector->command) < sizeof recorded->command)
        snprintf(recorded->command, sizeof recorded->command, "%s", collector->command);
    recording->is_main =
        stream->pid == collector->main_pid && !stream->pid_is_foreign && !all->has_saved_main;
    recording->is_drafted = can_be_drafted(collector->format, collector->output);
    recording->draft = (Draft){collector->format, &stream->builder, collector->output,
                               .options.lab = collector->lab};
    recording->published_at = wall_ns();
    all->main_programs += recording->is_main;
    PUSH(all->recordings, recording);
}

/* A ring's name starts with the time, so one process's rings are attached in the order it ran. */
static void attach_new(Collection *all)
{
    const char *folder = all->collector->folder;
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    if (count < 0 && errno == ENOMEM)
        out_of_memory();
    for (int i = 0; i < count; i++) {
        if (entries[i]->d_name[0] != '.') {
            char *path = must_format("%s/%s", folder, entries[i]->d_name);
            attach(all, path);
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

static RecordingEnd end_of(const Stream *stream)
{
    return stream->ring->exited                                       ? ENDED_AT_EXIT
           : stream->pid_is_foreign || stream_is_known_to_run(stream) ? ENDED_EARLY
                                                                      : ENDED_KILLED;
}

/* The command's own process waits until the end, for the kernel's figure of its memory. */
static void finish_ended(Collection *all)
{
    for (size_t i = 0; i < all->recordings.count;) {
        const Recording *recording = all->recordings.items[i];
        const Stream *stream = &recording->stream;
        if (stream->builder.refusal || recording->draft.failed ||
            (!recording->is_main && !stream->pid_is_foreign && !stream_is_known_to_run(stream)))
            finish(all, i, end_of(stream));
        else
            i++;
    }
}

/* Writes what must be written, and a piece more if there is time to spare. Returns whether it wrote
 * that piece. */
static bool write_ahead(const Collection *all, Recording *recording, bool has_time)
{
    Draft *draft = &recording->draft;
    if (!recording->is_drafted)
        return false;
    while (draft_continue(draft, MOST_WAITING_OPS / all->recordings.count)) {
    }
    if (wall_ns() - recording->published_at < NS_BETWEEN_PUBLISHING || !draft_has_news(draft))
        return has_time && draft_continue(draft, 0);
    stream_sum_up(&recording->stream, ENDED_CUT);
    draft_publish(draft, settle_path(all->collector, recording));
    recording->published_at = wall_ns();
    return true;
}

/* Reading comes first, since a full ring blocks its program. Returns whether there is more to do.
 */
static bool work_a_little(Collection *all, bool looks)
{
    uint64_t events = 0;
    attach_new(all);
    /* With stacks there is no beat, as reading debug information would hold it up. */
    const uint32_t beat = all->collector->keeps_stacks ? 0 : (uint32_t)(wall_ns() / NS_PER_BEAT);
    for (size_t i = 0; i < all->recordings.count; i++) {
        Stream *stream = &all->recordings.items[i]->stream;
        if (stream->ring->beat != beat)
            stream->ring->beat = beat;
        events += stream_drain(stream, looks);
    }
    finish_ended(all);
    bool wrote = false;
    for (size_t i = 0; i < all->recordings.count; i++)
        wrote |= write_ahead(all, all->recordings.items[i], events < RING_EVENTS / 2);
    return wrote || events >= RING_EVENTS / 8;
}

/* Makes up for the last look of a program that crashed. The kernel's figure covers every program
 * that the process ran, so it serves only if there was one. */
static void add_final_highest(const Collector *collector, Stream *stream)
{
    uint64_t highest = 0;
    stream_drain(stream, false);
    if (!stream->ring->looked_at_exit && read(collector->control, &highest, sizeof highest) > 0)
        resident_add(&stream->resident, (MemoryUse){.highest = highest});
}

/* Returns whether the command has ended. If not, it is the recording that has. */
static bool follow_command(Collection *all)
{
    const Collector *collector = all->collector;
    const uint64_t began = wall_ns();
    for (uint64_t looked_at = 0;;) {
        const uint64_t now = wall_ns();
        const double in_window = (double)(now - began) / 1e9 - collector->after;
        if (*collector->is_asked_to_stop ||
            (collector->lasting > 0 && in_window >= collector->lasting))
            return false;
        if (in_window >= 0 && *collector->phase == PHASE_WAITING)
            *collector->phase = PHASE_RECORDING;
        const bool looks = now - looked_at >= NS_BETWEEN_LOOKS;
        looked_at = looks ? now : looked_at;
        const int wait = work_a_little(all, looks) ? 0 : IDLE_MS;
        if (poll(&(struct pollfd){collector->control, POLLIN, 0}, 1, wait) > 0)
            return true;
    }
}

void collect(const Collector *collector)
{
    Collection all = {.collector = collector};
    const bool command_has_ended = follow_command(&all);
    for (size_t i = 0; i < all.recordings.count; i++)
        stream_look_at_live_blocks(&all.recordings.items[i]->stream);
    *collector->phase = PHASE_OVER;
    attach_new(&all);
    discard_rings(collector->folder);
    while (all.recordings.count > 0) {
        Recording *recording = all.recordings.items[0];
        if (recording->is_main && command_has_ended && all.main_programs == 1)
            add_final_highest(collector, &recording->stream);
        finish(&all, 0, end_of(&recording->stream));
    }
    free(all.recordings.items);
    known_files_free(&all.files);
}

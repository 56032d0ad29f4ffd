#include "sim/record/recorder/writer.h"

#include "sim/preload/preload.h"
#include "sim/record/recorder/allocator_in_use.h"
#include "sim/wire/clock.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* How long a full ring waits for a collector that may or may not be alive. */
#define PATIENCE_NS UINT64_C(10000000000)

static char folder[1024];

bool writer_find_folder(void)
{
    const char *place = getenv(RECORD_FOLDER_VARIABLE);
    if (place)
        snprintf(folder, sizeof folder, "%s", place);
    return place != NULL;
}

/* The file is made under a hidden name and then renamed, so the collector never sees half of it. */
static Ring *open_ring(void)
{
    char hidden[sizeof folder + 48];
    char path[sizeof folder + 48];
    const uint64_t now = wall_ns();
    snprintf(hidden, sizeof hidden, "%s/.%llu-%d", folder, (unsigned long long)now, (int)getpid());
    snprintf(path, sizeof path, "%s/%020llu-%d", folder, (unsigned long long)now, (int)getpid());
    const int file = open(hidden, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    Ring *ring = MAP_FAILED;
    struct rlimit largest_file; /* a file larger than this would get the program killed */
    if (file >= 0 && getrlimit(RLIMIT_FSIZE, &largest_file) == 0 &&
        largest_file.rlim_cur >= sizeof(Ring) && posix_fallocate(file, 0, sizeof(Ring)) == 0)
        ring = mmap(NULL, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (file >= 0)
        close(file);
    if (ring == MAP_FAILED) {
        unlink(hidden);
        return NULL;
    }
    madvise(ring, sizeof(Ring), MADV_DONTFORK);
    ring->address = (uintptr_t)ring;
    ring->pid = getpid();
    ring->allocator = allocator_in_use;
    ring->pid_namespace = own_pid_namespace();
    snprintf(ring->program, sizeof ring->program, "%s", program_invocation_short_name);
    return rename(hidden, path) == 0 ? ring : NULL;
}

/* The collector holds a lock on the folder for as long as it lives. A process that cannot open the
 * folder, as after a chroot, goes by how long it has waited. */
static bool collector_is_gone(uint64_t waiting_since)
{
    const int lock = open(folder, O_RDONLY | O_CLOEXEC);
    if (lock < 0)
        return wall_ns() - waiting_since > PATIENCE_NS;
    const bool gone = flock(lock, LOCK_SH | LOCK_NB) == 0;
    close(lock);
    return gone;
}

bool writer_make_room(Writer *writer)
{
    const int saved_errno = errno;
    int cancellation = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    if (!writer->tried_to_open) {
        writer->ring = open_ring();
        if (!writer->ring)
            post_notice(NOTICE_NO_RING, program_invocation_short_name);
    }
    writer->tried_to_open = true;
    const uint64_t waiting_since = writer->ring ? wall_ns() : 0;
    while (writer->ring) {
        writer->room_until =
            atomic_load_explicit(&writer->ring->read, memory_order_acquire) + RING_EVENTS;
        if (writer->written < writer->room_until)
            break;
        if (writer->ring->closed || collector_is_gone(waiting_since)) {
            if (!writer->ring->closed)
                post_notice(NOTICE_CUT_SHORT, program_invocation_short_name);
            writer->ring = NULL;
        } else {
            nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
        }
    }
    writer->has_ended = !writer->ring;
    pthread_setcancelstate(cancellation, NULL);
    errno = saved_errno;
    return writer->ring != NULL;
}

#include "sim/cli/guest_warnings.h"

#include "sim/base/cleanup.h"
#include "sim/base/memory.h"
#include "sim/base/process.h"
#include "sim/cli/messages.h"
#include "sim/record/inspect.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The words that go before and after a notice's subject. */
static const struct {
    const char *before;
    const char *after;
} wording[NOTICE_KINDS] = {
    [NOTICE_LAUNCHED] = {"mmsim did not see the calls of ",
                         ", which the command started: it is static, setuid or 32-bit, or it ran "
                         "with a cleared environment, as another user or after a chroot"},
    [NOTICE_OWN_OPERATORS] = {"", " has an operator new of its own, and mmsim sees only the calls "
                                  "that it passes on"},
    [NOTICE_MALLOC_AHEAD] = {"", " has a malloc and stands first in LD_PRELOAD, so mmsim sees only "
                                 "the calls that it passes on; set LD_PRELOAD before mmsim starts"},
    [NOTICE_NO_RING] =
        {"cannot record processes of ",
         ": they could not make their files under TMPDIR, because of a chroot, a change "
         "of user, a limit on files or a full disk"},
    [NOTICE_NO_UNWINDER] = {"the recording of ",
                            " has no stacks: libunwind was taken out of its LD_PRELOAD"},
    [NOTICE_CUT_SHORT] = {"the recording of ",
                          " was cut short: it lost touch with the process that writes the trace"},
    [NOTICE_HEAP_DESTROYED] = {"", " called mi_heap_destroy, and the trace lacks the frees of the "
                                   "blocks that were still in that heap"},
    [NOTICE_LEFT_TO_VENDOR] = {"calls of ",
                               " that name a heap, an arena or an offset went to the program's own "
                               "allocator, and the peak leaves them out"},
    [NOTICE_LATE_VENDOR] =
        {"calls of ",
         " went to an allocator that the program opened with dlopen, and the peak leaves them out"},
    [NOTICE_STOOD_ASIDE] = {"",
                            ", a function of its allocator that mmsim does not know, so it stayed "
                            "on that allocator; use record, and then run"},
    [NOTICE_NOT_RECORDED] = {"", ", a function of its allocator that mmsim does not know; if that "
                                 "allocates or frees, the trace may lack those calls"},
};

static Strings inspected;
static char *notices_path;
static bool notices_are_open;
static Notices *open_notices;

void warn_of_own_allocators(const char *path)
{
    char resolved[4096];
    if (!realpath(path, resolved) || strings_contain(&inspected, resolved))
        return;
    PUSH(inspected, must_copy(resolved));
    const OwnAllocators own = find_own_allocators(resolved);
    if (own.has_malloc || (own.has_operator_new && !own.library))
        say("warning: %s has %s of its own, and mmsim sees only the calls that it passes on", path,
            own.has_malloc ? "a malloc" : "an operator new");
    if (own.library)
        say("warning: %s has %s linked into it, and mmsim does not see the calls that go there; "
            "link it dynamically",
            path, own.library);
}

Notices *notices_open(void)
{
    if (notices_are_open)
        return open_notices;
    notices_are_open = true;
    Error error;
    notices_path = scratch_path("notices", &error);
    const int file = notices_path ? open(notices_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    void *mapped = file >= 0 && posix_fallocate(file, 0, sizeof(Notices)) == 0
                       ? mmap(NULL, sizeof(Notices), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
                       : MAP_FAILED;
    open_notices = mapped == MAP_FAILED ? NULL : mapped;
    if (open_notices)
        set_variable(NOTICES_FILE_VARIABLE, notices_path);
    else
        say("warning: there is no room under TMPDIR, so mmsim cannot check whether it misses any "
            "calls");
    if (file >= 0)
        close(file);
    return open_notices;
}

static bool repeats_earlier(const Notices *notices, const Notice *notice)
{
    for (const Notice *earlier = notices->slots; earlier < notice; earlier++) {
        if (earlier->kind == notice->kind && strcmp(earlier->subject, notice->subject) == 0)
            return true;
    }
    return false;
}

static void report(Notices *notices)
{
    for (size_t i = 0; i < MAX_NOTICES; i++) {
        Notice *notice = &notices->slots[i];
        const uint32_t kind = notice->kind;
        notice->subject[sizeof notice->subject - 1] = '\0';
        if (kind == NOTICE_RAN)
            warn_of_own_allocators(notice->subject);
        else if (kind < NOTICE_KINDS && wording[kind].before && !repeats_earlier(notices, notice))
            say("warning: %s%s%s", wording[kind].before, notice->subject, wording[kind].after);
    }
    if (notices->lost > 0)
        say("warning: the command ran too many programs for mmsim to check that it saw them all");
}

void notices_report(void)
{
    if (open_notices) {
        Notices copy; /* Processes that are still running may change the original. */
        memcpy(&copy, open_notices, sizeof copy);
        report(&copy);
        munmap(open_notices, sizeof copy);
    }
    if (notices_path)
        scratch_remove(notices_path);
    open_notices = NULL;
    notices_are_open = false;
    free(notices_path);
    notices_path = NULL;
    strings_free(&inspected);
}

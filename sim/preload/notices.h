/* How the preloaded libraries tell mmsim where calls went past them. Each program maps one shared
 * file as it starts, so it can still post a notice after a chroot or a change of user. */
#ifndef SIM_PRELOAD_NOTICES_H
#define SIM_PRELOAD_NOTICES_H

#include <stdatomic.h>
#include <stdint.h>

#define NOTICES_FILE_VARIABLE "MMSIM_NOTICES_FILE"

typedef enum {
    NOTICE_EMPTY,
    NOTICE_BEING_WRITTEN,
    NOTICE_RAN,            /* this executable ran, and mmsim should look for allocators in it */
    NOTICE_LAUNCHED,       /* this program was started; it takes the notice down when it arrives */
    NOTICE_OWN_OPERATORS,  /* this library has its own operator new */
    NOTICE_MALLOC_AHEAD,   /* this library has a malloc, and is preloaded before ours */
    NOTICE_NO_RING,        /* a process of this program could not start its recording */
    NOTICE_NO_UNWINDER,    /* a process of this program was to keep stacks, and had no libunwind */
    NOTICE_CUT_SHORT,      /* a process of this program lost touch with the collector */
    NOTICE_HEAP_DESTROYED, /* this program freed a whole mimalloc heap in one call */
    NOTICE_LEFT_TO_VENDOR, /* `exec` left calls of this function to the program's own allocator */
    NOTICE_LATE_VENDOR,    /* the same, because the program loaded that allocator with dlopen */
    NOTICE_STOOD_ASIDE,    /* the same for all calls, because of a function that we do not know */
    NOTICE_NOT_RECORDED,   /* a recorded program calls such a function */
    NOTICE_KINDS,
} NoticeKind;

enum { MAX_NOTICES = 256 };

typedef struct {
    _Atomic uint32_t kind; /* a NoticeKind */
    int32_t pid;           /* the process that a launched program will have, or 0 if not known */
    char subject[248];
} Notice;

/* Whether `record` wants the calls. This is the one thing that mmsim tells all processes at once.
 */
typedef enum { PHASE_RECORDING, PHASE_WAITING, PHASE_OVER } Phase;

typedef struct {
    _Atomic uint32_t phase;
    _Atomic uint32_t used; /* every slot from this one on is empty */
    _Atomic uint32_t lost; /* notices for which there was no slot */
    Notice slots[MAX_NOTICES];
} Notices;

#endif

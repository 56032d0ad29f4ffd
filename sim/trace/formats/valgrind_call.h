/* The ways in which valgrind spells a call, from its coregrind/m_replacemalloc/vg_replace_malloc.c.
 *
 *   up to 3.20     memalign(al 64, size 128)            also for valloc and the two below
 *   3.21 to 3.26   memalign(alignment 64, size 128)     or with "al", depending on the system
 *                  aligned_alloc(al 64, size 128)       posix_memalign(al 64, size 128)
 *   up to 3.26     _ZnwmSt11align_val_t(size 128, al 64)      _ZdlPvm(0x4A3F040)
 *   from 3.27      memalign(64, 128)                    posix_memalign(0x1FFEFFFC48, 64, 128)
 *                  _ZnwmSt11align_val_t(128, 64)              _ZdlPvm(0x4A3F040, 128) */
#ifndef SIM_TRACE_FORMATS_VALGRIND_CALL_H
#define SIM_TRACE_FORMATS_VALGRIND_CALL_H

#include "sim/trace/log_text.h"

typedef struct {
    LoggedCall logged;    /* its kind is OP_KINDS for a query, such as malloc_usable_size */
    bool may_hide_result; /* valgrind 3.21 to 3.23 prints none for this spelling */
    bool repeats_result;  /* valgrind prints it twice */
    bool overflows;       /* its count times its size does, so it fails at once */
} ValgrindCall;

/* Consumes a call and returns LINE_READ, or leaves the text alone and says what else it is. */
LineVerdict take_valgrind_call(Span *text, ValgrindCall *call);

#endif

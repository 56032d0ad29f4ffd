/* Long work says here how far it has come. Nothing is shown unless the command line has set a
 * display, so any layer may call these functions. */
#ifndef SIM_BASE_PROGRESS_H
#define SIM_BASE_PROGRESS_H

#include "sim/base/error.h"

/* Shows a step and its detail in place of the last ones. An empty step clears the display, and for
 * that the function must be safe in a signal handler. */
typedef void ProgressDisplay(const char *step, const char *detail);

void progress_set_display(ProgressDisplay *display);

/* Names the step that begins now, such as "checking dense on t.rep". */
PRINTF_LIKE(1) void progress_step(const char *format, ...);

/* Says how far the present step has come. Between steps it does nothing. */
PRINTF_LIKE(1) void progress_detail(const char *format, ...);

/* Clears the display. Call it before anything is printed. It is safe in a signal handler. */
void progress_end(void);

#endif

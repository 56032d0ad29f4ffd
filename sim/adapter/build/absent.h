/* Code often names functions that are not at hand, such as a kernel's printing, and calls them only
 * when something has gone wrong. So a missing function stops a replay only if it is called. */
#ifndef SIM_ADAPTER_BUILD_ABSENT_H
#define SIM_ADAPTER_BUILD_ABSENT_H

#include "sim/adapter/guess/selection.h"

/* Puts the symbols that the library needs and that nothing defines into the selection's `absent`,
 * and the error for them into the subject's `lacks`. Fails with that error if any may be a
 * variable.
 */
bool find_absent(Subject *subject, Selection *selection, const Symbols *symbols, Error *error);

/* Returns the source of functions that stand in for the absent ones, or NULL if there are none.
 * Most of them end the replay. The caller frees it. */
char *absent_source(const Selection *selection);

#endif

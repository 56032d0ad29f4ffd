/* Tells the frames that only pass a request on from those that made it. */
#ifndef SIM_EXPLAIN_WRAPPERS_H
#define SIM_EXPLAIN_WRAPPERS_H

#include "sim/trace/trace.h"

/* Shell patterns for the names of functions, files or libraries. They overrule what mmsim would
 * decide. */
typedef struct {
    char *const *wrappers;
    size_t wrapper_count;
    char *const *own;
    size_t own_count;
} SiteRules;

/* Returns, by stack, the stack whose innermost frame is the program's own, or 0 for a stack that no
 * request has. The caller frees the table. */
uint32_t *pass_wrappers(const Trace *trace, const SiteRules *rules);

#endif

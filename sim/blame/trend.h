/* Tells whether a trace is steady, leaks or fragments. */
#ifndef SIM_BLAME_TREND_H
#define SIM_BLAME_TREND_H

#include "sim/blame/census.h"
#include "sim/blame/findings.h"
#include "sim/explain/sites.h"

/* Judges the first `op_count` operations, with the looks of a scan. A teardown or a failure follows
 * them, if anything does. */
Trend find_trend(const SiteMap *map, const Looks *looks, size_t op_count, bool in_arena,
                 bool has_failed);

#endif

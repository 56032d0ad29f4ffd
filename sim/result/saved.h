/* Reads back the JSON that `run --json` and `batch --save` write. */
#ifndef SIM_RESULT_SAVED_H
#define SIM_RESULT_SAVED_H

#include "sim/result/result.h"

/* Appends the file's results. Missing fields stay unmeasured, and unknown ones are ignored. */
bool results_load(const char *path, Results *results, Error *error);

bool starts_like_results(Span text);

/* Returns whether a regular file or a pipe starts so. */
bool holds_saved_results(const char *path);

#endif

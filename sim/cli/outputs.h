/* Keeps a slip, such as `--stats traces/NAME.json`, from replacing a file that the user wrote. */
#ifndef SIM_CLI_OUTPUTS_H
#define SIM_CLI_OUTPUTS_H

#include "sim/chart/chart.h"

typedef enum { OUTPUT_TRACE, OUTPUT_RESULTS, OUTPUT_GRADESCOPE, OUTPUT_OTHER } OutputKind;

/* Checks before a long run that `path` can be written, and holds no source code and no trace that
 * output of this kind would replace. A NULL path passes. */
bool check_output(const char *path, OutputKind kind, Error *error);

/* The same for the file of --plot, whose name must tell its format. */
bool check_plot(const char *path, Error *error);

/* Draws the first of the charts into that file, and frees them. Without any, it fails. */
bool save_plot(Charts charts, const char *path, Error *error);

#endif

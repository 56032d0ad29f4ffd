/* Writes what `check` has found. */
#ifndef SIM_REPORT_CHECKUP_H
#define SIM_REPORT_CHECKUP_H

#include "sim/check/checkup.h"
#include "sim/io/json_writer.h"

/* For a terminal: the findings, the tests, and a last line with the verdict. */
void write_checkup(FILE *out, const Checkup *checkup);

void write_checkups_json(FILE *out, const Checkups *checkups);
void write_checkups_junit(FILE *out, const Checkups *checkups);

#endif

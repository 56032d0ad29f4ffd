/* Finds the solution in a submission, and the traces to grade it on. */
#ifndef SIM_CLI_LAB_FILES_H
#define SIM_CLI_LAB_FILES_H

#include "sim/cli/grade_options.h"
#include "sim/cli/sources.h"

/* The caller frees the path. */
char *find_solution(const char *submission);

/* Adds the traces that the flags name, or else those of the handout or beside the solution. */
bool choose_traces(const GradeOptions *options, Sources *sources, const char *solution,
                   const Lab *lab, Error *error);

#endif

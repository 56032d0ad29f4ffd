/* Grades many submissions, each in a process of its own, so that none can cost another its row. */
#ifndef SIM_CLI_CLASS_H
#define SIM_CLI_CLASS_H

#include "sim/cli/grading.h"

/* Prints a row for each submission, and returns the exit status. `handout` may be NULL. */
int grade_class(ReplaySet *set, const Arguments *submissions, Handout *handout);

#endif

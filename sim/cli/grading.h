/* Grades one solution, and prints its sheet as the lab's driver would. */
#ifndef SIM_CLI_GRADING_H
#define SIM_CLI_GRADING_H

#include "sim/cli/grade_options.h"
#include "sim/cli/replays.h"
#include "sim/grade/mark.h"

/* What a handout decides for every submission. */
typedef struct {
    Lab lab;
    Target target;
} Handout;

/* Reads the handout that the flags name. The caller frees its lab, unless this fails. */
bool handout_open(const GradeOptions *options, Handout *handout, Error *error);

/* Replays the handout's traces on a built-in. That shows a faulty trace once, before any submission
 * is graded, and gives all of them the same reference speed. */
bool handout_try_traces(ReplaySet *set, Handout *handout, Error *error);

/* `handout` may be NULL. Returns the exit status. */
int grade_submission(ReplaySet *set, const char *submission, const Handout *handout, Mark *mark);

#endif

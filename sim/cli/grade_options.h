/* What the flags of `grade` set. */
#ifndef SIM_CLI_GRADE_OPTIONS_H
#define SIM_CLI_GRADE_OPTIONS_H

#include "sim/cli/options.h"
#include "sim/grade/lab.h"

typedef struct {
    Options shared;
    Arguments files;
    const char *folder;
    const char *check_file;
    const char *gradescope;
    uint64_t jobs;
    uint64_t verbosity;
    uint64_t debug;
    double seconds;
    bool with_libc;
    bool skip_team;
    bool for_autograder;
    bool for_autolab;
    bool with_tabs;
    Rules rules;
} GradeOptions;

#endif

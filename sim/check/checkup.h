/* sim/check tests an allocator with calls of its own:
 *
 *   tests.c, costs.c    write each case as a trace, with script.c;
 *   checkup.c           replays them with the usual checks;
 *   finding.c           shrinks a failed one, and rules.c names the rule that it shows.
 *
 * So `run` repeats any finding, since it is only a trace. */
#ifndef SIM_CHECK_CHECKUP_H
#define SIM_CHECK_CHECKUP_H

#include "sim/check/finding.h"

typedef enum { OUTCOME_PASSED, OUTCOME_NOTE, OUTCOME_FAULT, OUTCOME_NOT_TESTED } Outcome;

typedef struct {
    const Test *test;
    Outcome outcome;
    RuleId rule; /* of its note or its fault */
    uint64_t calls, served, refused;
    size_t failures;
    char reason[200]; /* why it was not tested */
} TestReport;

/* All that was found of one allocator. */
typedef struct {
    Result result; /* its status and its failure are those of the first fault */
    VECTOR(TestReport) tests;
    VECTOR(Finding) findings;
    Strings notices;
} Checkup;

typedef VECTOR(Checkup) Checkups;

typedef struct {
    const Subject *subject;
    Plan plan;
    uint64_t seed;
    double budget; /* random cases go on until so many seconds have passed */
} CheckRequest;

/* False means that mmsim could not test it. The caller frees the checkup either way. */
bool check_allocator(const CheckRequest *request, Checkup *checkup, Error *error);

void checkup_free(Checkup *checkup);

#endif

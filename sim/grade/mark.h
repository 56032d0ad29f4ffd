/* What a submission has earned and why, for a class list or for Gradescope. */
#ifndef SIM_GRADE_MARK_H
#define SIM_GRADE_MARK_H

#include "sim/grade/lab.h"

#include <stdio.h>

/* It points to no memory, so one process can hand it to another. */
typedef struct {
    bool is_graded;  /* otherwise mmsim could not do its part, and there is no score */
    char status[16]; /* that of its first failed replay, or "ok", "build-failed", "missing", "error"
                      */
    char reason[600]; /* why it has no points */
    char remark[200];
    Score score;
} Mark;

/* The mark of a submission that was not replayed. */
Mark mark_without_replays(const char *status, const char *reason);

Mark mark_of(const Subject *solution, const Rules *rules, const Results *results);

/* The submissions have the marks with the same index. */
typedef struct {
    char *const *submissions;
    const Mark *marks;
    size_t count;
} ClassList;

void write_class_table(FILE *out, const ClassList *list);
void write_class_csv(FILE *out, const ClassList *list);
void write_class_json(FILE *out, const ClassList *list);

/* Writes the results.json of a Gradescope autograder. `rules` is NULL if they are not known. */
void write_gradescope(FILE *out, const Mark *mark, const Rules *rules, const Results *results);

#endif

/* The three generations of the malloc lab: telling them apart, their constants and their scores. */
#ifndef SIM_GRADE_LAB_H
#define SIM_GRADE_LAB_H

#include "sim/result/result.h"
#include "sim/subject/subject.h"

/* Points rise linearly between each pair of bounds. NaN, or 0 in a whole number, is "not set". */
typedef struct {
    int year;
    bool checkpoint; /* the milder bounds for the first deadline; 2016 only */
    size_t align;
    uint64_t max_heap;
    double util_weight;
    double min_util;
    double max_util;
    double min_speed; /* operations a second; in 2016, shares of the reference's */
    double max_speed;
    double reference;       /* operations a second; 2016 only */
    uint64_t allowance;     /* smaller heaps and peaks of live bytes count as this many bytes */
    uint64_t address_space; /* a limit that is meant for huge blocks which nothing touches, or 0 */
} Rules;

/* The drivers tell an autograder the score in one of these ways. */
typedef enum { AUTOGRADER_JSON, AUTOGRADER_STRING, AUTOGRADER_LINES } Autograder;

typedef struct {
    Rules rules;
    const char *evidence; /* for the year */
    const char *course;   /* NULL for CMU's own */
    Strings constants;    /* the names of those in config.h that the rules follow */
    Strings warnings;     /* of those that they cannot follow */
    Autograder autograder;
    Strings trace_names; /* config.h's default traces */
} Lab;

/* Reads the solution and the config.h beside it. What `overrides` sets wins over both. */
Lab lab_for(const Subject *solution, const Rules *overrides);
void lab_free(Lab *lab);

/* Refuses rules by which nothing can be scored. */
bool check_rules(const Rules *rules, Error *error);

/* The drivers of one generation differ in this, so the one beside the file is asked. */
Autograder find_autograder(const char *solution);

/* Returns the texts of the solution's team structure, if it has one. */
Strings read_team(const char *solution);

typedef struct {
    size_t correct;
    size_t errors;
    size_t space_traces; /* how many count for utilization */
    size_t speed_traces;
    double utilization;
    double ops;
    double seconds;
    double throughput; /* total operations over total seconds; in 2016, the harmonic mean */
    double util_points;
    double speed_points;
} Score;

/* The weight that the lab's driver gives a trace: in 2002 all count. */
Weight lab_weight(const Rules *rules, const Result *result);

/* The limit of the heap for a trace with this peak of live bytes. */
uint64_t lab_heap_limit(const Rules *rules, uint64_t peak_live);

double lab_utilization(const Rules *rules, const Result *result);

Score lab_score(const Rules *rules, const Results *results);

#endif

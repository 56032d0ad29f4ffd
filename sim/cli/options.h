/* The flags that several commands share, and what they set. */
#ifndef SIM_CLI_OPTIONS_H
#define SIM_CLI_OPTIONS_H

#include "sim/cli/flags.h"
#include "sim/subject/subjects.h"
#include "sim/supervisor/stages.h"
#include "sim/trace/format.h"

typedef struct {
    CommandLine line;
    Arguments allocators;
    BuildOptions build;
    Plan plan; /* only what the flags set directly; options_plan completes it */
    ReadOptions reading;
    const char *symbols; /* the program that names the addresses in a log */
    uint64_t max_heap;
    uint64_t jobs;
    uint64_t samples;
    bool no_timing;
    bool json;
    bool csv;
    const char *output;
    const char *trace_format; /* --to */
    int trace_lab;            /* --lab, in a command that writes a trace */
} Options;

extern const Options default_options;

extern const Flag allocator_flags[]; /* -a */
extern const Flag build_flags[];     /* how the user's code is built */
extern const Flag user_code_flags[]; /* and how it is run */
extern const Flag heap_flags[];      /* --heap */
extern const Flag limit_flags[];     /* --max-heap */
extern const Flag check_flags[];     /* --align and how to check */
extern const Flag measure_flags[];   /* what to measure beside space */
extern const Flag log_flags[];
extern const Flag sample_flags[];
extern const Flag format_flags[]; /* --json and --csv */

/* Returns whether -a names `system`, whose results are ranked. */
bool asks_for_ranking(const Options *options);

Plan options_plan(const Options *options);

/* Completes what one flag implies for another. */
void options_settle(Options *options);

/* Appends what `text` names, and says what the compiler said and what was chosen. */
bool add_subjects(Subjects *subjects, const char *text, const BuildOptions *build, Error *error);

/* Lists the allocators that -a names, or dense. The caller frees `items`, even after a failure. */
bool options_subjects(const Options *options, Subjects *subjects, Error *error);

/* Returns the command line that repeats a replay. The caller frees it. */
char *replay_command(const Options *options, const char *trace, const Subject *subject,
                     const Plan *plan);

/* The same, in one process. */
char *rerun_command(const Options *options, const char *trace, const Subject *subject,
                    const Plan *plan);

#endif

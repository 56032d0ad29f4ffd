/* sim/subject finds what -a names: a built-in design, a system allocator, or the user's own code.
 * It also builds the workers for other targets. */
#ifndef SIM_SUBJECT_SUBJECT_H
#define SIM_SUBJECT_SUBJECT_H

#include "sim/adapter/build/build.h"

/* The strings belong to the command line. */
typedef struct {
    const char *cflags;    /* extra flags for the compiler, or NULL */
    const char *functions; /* the value of --functions, or NULL */
    const char *handout;   /* the folder whose headers alone the source may use, or NULL */
    Target target;
    bool target_is_given;
    bool all_warnings; /* the compiler's warnings are not cut to a few */
    bool for_grading;  /* one allocator is wanted, and the list of traces in config.h too */
} BuildOptions;

/* An allocator under test. It points to no memory of its own, so it can be copied. */
typedef struct {
    char name[4096];
    AllocatorSpec spec;
    BuildOptions build;
    bool emulated;
    BuiltCode code;   /* all zeros unless it is the user's */
    char notes[2048]; /* lines for the user about what was chosen */
} Subject;

typedef VECTOR(Subject) Subjects;

bool subject_owns_memory(const Subject *subject);
bool subject_is_users(const Subject *subject);
bool subject_is_users_design(const Subject *subject);
bool subject_has_several_regions(const Subject *subject);

PRINTF_LIKE(2) void subject_note(Subject *subject, const char *format, ...);

/* Returns the alignment that config.h, the code or its course asks for, or 0. */
size_t subject_alignment(const Subject *subject);

/* Returns the limit of the heap that config.h sets for a lab's solution, or 0. */
uint64_t subject_heap_limit(const Subject *subject);

/* Applies those two, and what the target needs, wherever the user has not chosen otherwise. */
void subject_adapt_plan(const Subject *subject, Plan *plan);

/* Refuses a plan that the allocator cannot follow. */
bool subject_accepts(const Subject *subject, const Plan *plan, Error *error);

#endif

/* sim/subject finds what -a names: a built-in design, a system allocator, or the user's own code,
 * which it compiles and inspects. */
#ifndef SIM_SUBJECT_SUBJECT_H
#define SIM_SUBJECT_SUBJECT_H

#include "sim/adapter/build/toolchain.h"
#include "sim/base/memory.h"
#include "sim/wire/job.h"

/* The strings belong to the command line. */
typedef struct {
    const char *cflags;    /* extra flags for the compiler, or NULL */
    const char *functions; /* the value of --functions, or NULL */
    Target target;
    bool for_grading; /* one allocator is wanted, and the list of traces in config.h too */
} BuildOptions;

enum { CONFIG_VALUES = 19 };

extern const char *const config_names[CONFIG_VALUES];

/* What the config.h beside the user's file says. */
typedef struct {
    bool exists;
    double values[CONFIG_VALUES];
    char trace_names[4096]; /* each is followed by a newline */
} Config;

/* Returns the value of one of `config_names`, or NaN. */
double config_value(const Config *config, const char *name);

/* An allocator under test. It points to no memory of its own, so it can be copied. */
typedef struct {
    char name[4096];
    AllocatorSpec spec;
    BuildOptions build;
    bool emulated;

    /* The rest is known only of the user's code. */
    bool is_source;
    Config config;
    size_t align;           /* what the code declares or its course asks for, or 0 */
    uint64_t most_buffer;   /* the most that its init function should be given, or 0 */
    bool takes_banks;       /* its init function can be given several buffers */
    const char *course;     /* NULL for CMU's lab and for code of no known course */
    char memory[128];       /* where its heap lies, such as "its array pool of 4.0 KiB" */
    char size_constant[64]; /* the macro that sets the size of that, if one was found */
    Error lacks;            /* what to say if it calls a function that nothing defines */
    char notes[2048];       /* lines for the user about what was chosen */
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

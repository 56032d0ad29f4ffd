/* What a recording knows of the process that it was made from. docs/traces.md defines it. */
#ifndef SIM_TRACE_RECORDED_H
#define SIM_TRACE_RECORDED_H

#include "sim/io/json.h"
#include "sim/io/json_writer.h"

#define RECORDED_KEY "recorded_process"

typedef enum { BEGAN_UNKNOWN, BEGAN_AT_START, BEGAN_AT_FORK, BEGAN_LATE, BEGINNINGS } Beginning;

typedef enum {
    ENDED_UNKNOWN, /* It is no recording, or one by release 1.1 or earlier. */
    ENDED_CUT,     /* The file is still being written, or its writer did not get to its end. */
    ENDED_AT_EXIT,
    ENDED_AT_EXEC,
    ENDED_KILLED,
    ENDED_EARLY, /* The program ran on. */
    ENDED_AT_LIMIT,
    ENDINGS
} RecordingEnd;

/* All zeros stands for a trace of which nothing is known. Sizes are resident bytes. */
typedef struct {
    Beginning began;
    RecordingEnd ended;
    char command[1024];       /* that `record` was given, quoted for a shell */
    char allocator[256];      /* as -a names it, with its settings */
    char own_settings[256];   /* those of them that the program made itself, with mallopt */
    char other_settings[256]; /* those that mmsim cannot replay */
    uint64_t growth;          /* the most by which its anonymous memory grew */
    uint64_t final_growth;
    uint64_t first_anonymous; /* what that growth is counted from */
    uint64_t from_files;      /* its code and mapped files */
    uint64_t unseen_frees;    /* of blocks from before the beginning */
} Recorded;

/* Writes the object for RECORDED_KEY. `growth` is not in it, as it has a key of its own. */
void recorded_write(JsonWriter *json, const Recorded *recorded);

/* Takes the members that it can read, and passes over the others. */
void recorded_read(const json_t *object, Recorded *recorded);

/* Returns a warning of what the recording could not see, which the caller frees, or NULL. */
char *recorded_warning(const Recorded *recorded, const char *path);

#endif

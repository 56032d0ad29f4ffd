/* Turns the stacks of a recorded process into those of its trace. Addresses are named as they
 * arrive, since a library may be unloaded or deleted long before the program ends. */
#ifndef SIM_RECORD_SITES_H
#define SIM_RECORD_SITES_H

#include "sim/elf/naming.h"
#include "sim/record/ring.h"

typedef struct {
    char *path;
    uint64_t stamp; /* see file_stamp */
    CodeFile *code; /* NULL if it is no longer the file that was loaded */
} KnownFile;

/* The files of all processes, so that each is read once. */
typedef VECTOR(KnownFile) KnownFiles;

typedef struct {
    uint64_t start, end, bias;
    size_t file; /* a place in KnownFiles */
} LoadedModule;

/* The frames that one return address adds to a stack after another: functions that made tail calls
 * between the two, the function that it lies in, and those inlined there. An address of 0 stands
 * for either end of the stack. */
typedef struct {
    uint64_t outer, inner;
    size_t first, end; /* in Sites.frames */
} Step;

typedef struct {
    uint64_t address;
    uint32_t stack; /* the number of the stack up to here */
} StackLevel;

/* Set the first two members and zero the rest. */
typedef struct {
    Trace *trace;
    KnownFiles *files;
    VECTOR(LoadedModule) modules;
    VECTOR(char) text; /* of the module that is being announced */
    VECTOR(Step) steps;
    KeyMap step_index;
    FrameIndices frames; /* those of all steps */
    Strings unread;      /* the files that were needed and could not be read */
    uint32_t depth;
    StackLevel levels[MAX_FRAMES + 1]; /* the latest stack, from the outside; the first is empty */
    uint32_t current;                  /* the stack of the next allocation, or 0 */
} Sites;

/* Takes an EVENT_FRAMES, EVENT_TEXT or EVENT_MODULE. */
void sites_take(Sites *sites, const Event *event);

/* Adds the warnings to the trace, and frees the rest. */
void sites_finish(Sites *sites);

void known_files_free(KnownFiles *files);

#endif

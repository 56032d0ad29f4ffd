/* Whether a function of the user's can play a part, such as that of malloc, and with which
 * arguments. The types decide, and a parameter's name only breaks a tie. A function with a
 * parameter that is not understood is never called. */
#ifndef SIM_ADAPTER_GUESS_CALLS_H
#define SIM_ADAPTER_GUESS_CALLS_H

#include "sim/adapter/guess/names.h"
#include "sim/elf/signatures.h"

/* Each argument is one of these letters. */
enum {
    ARG_HANDLE = 'H',
    ARG_HANDLE_PLACE = 'O', /* where an init function stores the handle */
    ARG_POINTER = 'P',      /* a block or, for an init function, the start of its memory */
    ARG_END = 'E',
    ARG_NUMBER = 'N', /* a size; for calloc also the count, and for a check 0 */
    ARG_ONE = '1',    /* the count of a malloc that has calloc's parameters */
    ARG_COUNT = 'K',  /* the number of blocks in a buffer, which only the user can work out */
    ARG_ALIGN = 'A',
    ARG_CHOICE = 'C',  /* an enum */
    ARG_SETTING = 'S', /* something that no trace supplies, such as a policy or a callback */
    ARG_STATUS = 'T',  /* a place where the function reports how the call went */
    ARG_FILE = 'F',
    ARG_LABEL = 'B', /* a name for the heap */
    ARG_LINE = 'L',
    ARG_REGIONS = 'R', /* a list of starts and sizes that ends with an empty one */
    ARG_UNKNOWN = '?',
};

/* The bytes of the place that ARG_STATUS points to. They are too few to be taken for a heap. */
enum { STATUS_BYTES = 64 };

typedef struct {
    const Signature *function; /* NULL if nothing plays the part */
    char arguments[MOST_PARAMETERS + 1];
    char values[MOST_PARAMETERS][128]; /* what a choice, a setting or a count is given, as C */
    bool is_doubtful;                  /* it may be the wrong function, or have unknown arguments */
} UserCall;

/* Returns how to call the function in that part; its `function` is NULL if there is no way.
 * `handle` is the type of the allocator's handle, or NULL. For malloc it is not looked at. */
UserCall plan_call(const Signature *function, size_t part, const Type *handle);

/* Returns what is understood of the call, and marks it as doubtful if that is not all. */
UserCall sketch_call(const Signature *function, size_t part, const Type *handle);

/* Returns the call as an adapter writes it, or NULL if it has no function. A value that is not
 * settled yet is written as 0. The caller frees the text. */
char *write_call(const UserCall *call, size_t part, const Type *handle);

bool call_takes(const UserCall *call, char argument);

/* Returns whether the call hands over a buffer, or a list of those. */
bool call_takes_memory(const UserCall *call);

/* Returns whether one of the call's settings is a pointer to data. */
bool call_takes_unknown_pointer(const UserCall *call);

/* Returns the type of the handle that the call takes, or NULL. */
const Type *handle_of(const UserCall *call);

bool is_handle(const Type *type, const Type *handle);

#endif

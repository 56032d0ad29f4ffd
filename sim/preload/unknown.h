/* Finds functions of the program's allocator that mmsim does not know, as a newer version may have.
 * Such a function may make blocks that we never see, or crash on a block that `exec` made. */
#ifndef SIM_PRELOAD_UNKNOWN_H
#define SIM_PRELOAD_UNKNOWN_H

#include "sim/preload/notices.h"

/* Each member is the name of one such function, or NULL if there is none. */
typedef struct {
    const char *called;    /* the program or one of its libraries is linked to it */
    const char *reachable; /* the same, or it could be reached through dlopen or dlsym */
} UnknownFunctions;

/* Looks at the libraries that are loaded now. It does not allocate. */
UnknownFunctions find_unknown_functions(void);

/* Posts a notice whose subject is the program's name, the verb and the function. */
void post_unknown_function(NoticeKind kind, const char *verb, const char *function);

#endif

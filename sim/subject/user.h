/* Allocators named by a path: compiled if they are source, then told apart by their symbols. */
#ifndef SIM_USER_H
#define SIM_USER_H

#include "sim/subject/subject.h"

#define DESIGN_SYMBOL "mmsim_design"

/* Takes the file, and the symbol twice. */
#define UNRESOLVED_MESSAGE                                                                         \
    "%s uses '%s', which neither it nor mmsim defines. If your course renamed a function of "      \
    "memlib.h, map it back, as in --cflags -D%s=mem_sbrk; if it is in another file, add that "     \
    "with --cflags FILE.c"

/* Fills in a subject whose name is the path. */
bool subject_from_file(Subject *subject, const BuildOptions *build, Error *error);

/* Makes the subject's library from its source. The compiler's messages go to standard error. */
bool compile_subject(Subject *subject, const BuildOptions *build, Error *error);

#endif

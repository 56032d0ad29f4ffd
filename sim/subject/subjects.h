/* Turns the values of -a into subjects. */
#ifndef SIM_SUBJECT_SUBJECTS_H
#define SIM_SUBJECT_SUBJECTS_H

#include "sim/subject/peers.h"
#include "sim/subject/user.h"

/* Appends what `text` names, which for "all", "fit=*" or a folder may be several. Source is
 * compiled, and what the compiler says is left in `*messages`, which the caller frees. */
bool subjects_add(Subjects *subjects, const char *text, const BuildOptions *build, char **messages,
                  Error *error);

/* The C library's malloc, which speeds are measured against. */
const Subject *libc_subject(void);

/* Gives a system allocator the settings under which it keeps its pages. Returns false if it has
 * none. */
bool subject_keep_pages(Subject *subject);

#endif

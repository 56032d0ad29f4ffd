/* sim/subject/user makes a subject of the code that a path names. The steps are:
 *
 *   listing.c                   finds the source files, and the folders that have headers;
 *   project.c, signatures.c     compile each file by itself, to learn its symbols and functions;
 *   declaration.c               adds what only the text of a method shows;
 *   headers.c                   makes up for a header that is not found;
 *   reading.c, names.c, calls.c pick the allocator's functions by their names and types;
 *   choice.c                    settles on one such reading;
 *   selection.c, kits.c         choose the files that those need, and recognize a course;
 *   constants.c                 asks the compiler for the alignment and for config.h;
 *   parameters.c                finds values for the parameters that no trace supplies;
 *   glue.c, wrappers.c, link.c  build the library that a worker loads;
 *   absent.c                    stands in for the functions that nothing defines;
 *   memory.c                    works out where its heap lies;
 *   notes.c                     says what was guessed, and what was left out.
 *
 * user.c takes these steps in turn, and refusals.c words what the user must do if one fails. */
#ifndef SIM_SUBJECT_USER_H
#define SIM_SUBJECT_USER_H

#include "sim/adapter/guess/refusals.h"
#include "sim/subject/subject.h"

/* Returns whether -a takes the text for a path. */
bool names_a_path(const char *text);

/* Fills in a subject that has its name, which is the path and any values for parameters, and its
 * build options. What the compiler has said is left in `*messages`, which the caller frees. If
 * this fails because the code holds several allocators, `*rivals` gets the paths of their files.
 * The caller frees that list too. */
bool subject_from_path(Subject *subject, char **messages, Strings *rivals, Error *error);

#endif

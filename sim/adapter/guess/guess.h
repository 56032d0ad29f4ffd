/* sim/adapter/guess goes from the user's code to an Adapter, or to the reason why there is none.
 *
 * These files decide which functions to call and how. They see only signatures, and run nothing:
 *
 *   names.c, calls.c          whether a function can play a part, and with which arguments;
 *   reading.c, companions.c   which functions together make an allocator.
 *
 * These gather the facts for them, with the compiler's help, and fill in the rest:
 *
 *   listing.c, roots.c        find the source files, and the folders that have headers;
 *   project.c, headers.c      find flags with which each file compiles;
 *   library.c                 does the same for a shared library;
 *   choice.c                  settles on one reading;
 *   selection.c, kits.c       choose the files that it needs, and recognize a course or a library;
 *   parameters.c              finds values for the parameters that no trace supplies;
 *   heap.c                    works out where its memory comes from;
 *   notes.c, refusals.c       word what was guessed, and what the user must do. */
#ifndef SIM_ADAPTER_GUESS_GUESS_H
#define SIM_ADAPTER_GUESS_GUESS_H

#include "sim/adapter/guess/project.h"

/* Fills in the project's adapter. If that has doubts, it fails with the first, and the adapter is
 * still fit to be shown. */
bool guess_adapter(Project *project);

#endif

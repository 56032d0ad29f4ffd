/* Guesses the adapter of a shared library that the user has built. */
#ifndef SIM_ADAPTER_GUESS_LIBRARY_H
#define SIM_ADAPTER_GUESS_LIBRARY_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* `reading` gets no malloc if the library is a system allocator or a design. */
bool guess_library(Project *project, Reading *reading);

#endif

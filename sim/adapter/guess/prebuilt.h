/* Makes a subject of a shared library that the user has built. */
#ifndef SIM_ADAPTER_GUESS_PREBUILT_H
#define SIM_ADAPTER_GUESS_PREBUILT_H

#include "sim/subject/subject.h"

bool subject_from_library(Subject *subject, Error *error);

#endif

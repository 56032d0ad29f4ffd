/* Settles on one reading of the project: the one that --functions names, or else the best. */
#ifndef SIM_ADAPTER_GUESS_CHOICE_H
#define SIM_ADAPTER_GUESS_CHOICE_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* Fails, saying what to add, if there is no reading or several are equally good. */
bool choose_reading(const Subject *subject, Project *project, Reading *reading, Error *error);

#endif

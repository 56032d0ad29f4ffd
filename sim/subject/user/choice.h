/* Settles on one reading of the project: the one that --functions names, or else the best. */
#ifndef SIM_CHOICE_H
#define SIM_CHOICE_H

#include "sim/subject/user/project.h"
#include "sim/subject/user/reading.h"

/* Fails, saying what to add, if there is no reading or several are equally good. */
bool choose_reading(const Subject *subject, Project *project, Reading *reading, Error *error);

#endif

/* The changes to an allocator's design that mmsim can advise, and what each would gain. */
#ifndef SIM_WASTE_CHANGES_H
#define SIM_WASTE_CHANGES_H

#include "sim/waste/study.h"

/* Fills in the study's gains. `model` is MODEL_ALLOCATOR, or the same with another fit. */
bool weigh_changes(const Task *task, const Subject *model, Study *study, Error *error);

#define MODEL_ALLOCATOR "segregated:fit=best"

const char *change_name(DesignChange change);

/* Returns the change as an order, without a full stop. The caller frees it. */
char *change_words(DesignChange change, const Habits *habits);

#endif

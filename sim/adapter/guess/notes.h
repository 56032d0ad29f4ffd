/* Tells the user what mmsim has guessed about the code, and what it has left out. */
#ifndef SIM_ADAPTER_GUESS_NOTES_H
#define SIM_ADAPTER_GUESS_NOTES_H

#include "sim/adapter/guess/selection.h"

/* Words the project's summary, and adds the other notes to its build. */
void note_guesses(const Selection *selection);

#endif

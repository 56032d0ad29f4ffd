/* Tells the user what mmsim has guessed about the code, and what it has left out. */
#ifndef SIM_ADAPTER_GUESS_NOTES_H
#define SIM_ADAPTER_GUESS_NOTES_H

#include "sim/adapter/guess/selection.h"

/* `symbols` are those of the finished library. */
void note_guesses(Subject *subject, const Selection *selection, const Symbols *symbols);

#endif

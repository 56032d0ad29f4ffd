/* Chooses the files that make up the allocator, and recognizes its course or its library. */
#ifndef SIM_ADAPTER_GUESS_SELECTION_H
#define SIM_ADAPTER_GUESS_SELECTION_H

#include "sim/adapter/guess/kits.h"
#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

typedef struct {
    Project *project;
    const Reading *reading; /* NULL for an MmsDesign */
    const Kit *kit;         /* or NULL */
    Strings symbols;        /* all that the chosen files define or need */
    Strings absent;         /* the functions that they call, and that nothing defines */
    bool has_loose_ends;    /* they need symbols that nothing has, perhaps only in unused code */
    double page_size;       /* the value of PAGE_SZ, for the kit */
} Selection;

/* Chooses the files that hold the reading's functions, and those that they need. */
void select_files(Selection *selection);

void selection_free(Selection *selection);

bool selection_defines(const Selection *selection, const char *symbol);
bool selection_needs(const Selection *selection, const char *symbol);

/* Returns whether the code takes its memory from sbrk or the like. */
bool uses_break(const Selection *selection);

/* Returns the file that has the malloc. */
const SourceFile *malloc_file(const Selection *selection);

/* Returns whether the worker defines a symbol for the user's code. */
bool worker_defines(const char *symbol);

#endif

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
    Strings loose;          /* those that they need, and that no file has */
} Selection;

/* Chooses the files that hold the reading's functions, and those that they need. */
void select_files(Selection *selection);

void selection_free(Selection *selection);

bool selection_defines(const Selection *selection, const char *symbol);
bool selection_needs(const Selection *selection, const char *symbol);

/* Returns the file that has the malloc. */
const SourceFile *malloc_file(const Selection *selection);

/* Gives the adapter the chosen files, with the malloc's first, their empty headers, and the source
 * of the functions that a kit supplies. */
void write_files(const Selection *selection);

#endif

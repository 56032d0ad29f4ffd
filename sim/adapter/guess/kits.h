/* Courses and libraries whose conventions mmsim knows. A new one is a row in kits.c. */
#ifndef SIM_ADAPTER_GUESS_KITS_H
#define SIM_ADAPTER_GUESS_KITS_H

#include "sim/adapter/adapter.h"

#define ALIGN_OF_POINTER SIZE_MAX

typedef struct {
    const char *name;
    const char *signs; /* the code defines or needs all of these symbols; "a|b" is either */
    bool takes_file;   /* and its malloc takes a file and a line */
    bool is_course;
    bool memory[MEMORY_SOURCES]; /* where the driver's functions get theirs */
    size_t align;                /* what it promises, perhaps ALIGN_OF_POINTER; 0 for the usual */
    const char *most_bytes; /* a C expression for the largest buffer that it can manage, or NULL */

    /* What the course's driver offers to solutions, as C source with one function to a line. */
    const char *declarations;
    const char *functions[14];
} Kit;

/* Returns the kit that the symbols show, or NULL. `own` are those that the malloc's file defines.
 */
const Kit *find_kit(const Strings *symbols, const Strings *own, bool takes_file);

/* Returns the line of the kit that defines the symbol, or NULL. `kit` may be NULL too. */
const char *kit_function(const Kit *kit, const char *symbol);

/* This one is never recognized. Its functions serve wherever nothing else defines them. */
extern const Kit libft;

#endif

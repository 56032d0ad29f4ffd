/* Courses and libraries whose conventions mmsim knows. A new one is an entry in kits.c. */
#ifndef SIM_ADAPTER_GUESS_KITS_H
#define SIM_ADAPTER_GUESS_KITS_H

#include "sim/base/memory.h"

#define ALIGN_OF_POINTER SIZE_MAX

typedef struct {
    const char *name;
    const char *signs; /* the code defines or needs all of these symbols; "a|b" is either */
    bool takes_file;   /* and its malloc takes a file and a line */
    bool is_course;
    bool uses_break;
    size_t align;           /* what it promises, perhaps ALIGN_OF_POINTER; 0 for the usual */
    const char *most_bytes; /* a C expression for the largest buffer that it can manage, or NULL */
    const char *functions;  /* C source of what the course's driver offers to solutions */
} Kit;

/* Returns the kit that the symbols show, or NULL. `own` are those that the malloc's file defines.
 */
const Kit *find_kit(const Strings *symbols, const Strings *own, bool takes_file);

#endif

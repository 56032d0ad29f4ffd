/* Reads from a method's declaration what the debug information lacks: its default arguments,
 * whether it is pure and, for an inline method that nothing calls, the names of its parameters. */
#ifndef SIM_ELF_DECLARATION_H
#define SIM_ELF_DECLARATION_H

#include <stdbool.h>
#include <stddef.h>

typedef char ParameterName[32];

/* Fills in the names of the method's `count` parameters, and returns how many of the last ones have
 * defaults. `line` is where its name stands. If the text is unclear, the names stay as they are. */
size_t read_declaration(const char *path, size_t line, const char *method, size_t count,
                        ParameterName *names);

/* Returns whether the declaration ends with "= 0". gcc's debug information does not show that. */
bool is_pure_virtual(const char *path, size_t line, const char *method);

#endif

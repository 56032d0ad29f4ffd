/* Gives a macro another value than its file does. The compiler's -D cannot, since the file's own
 * #define would come later and win. */
#ifndef SIM_ADAPTER_BUILD_MACROS_H
#define SIM_ADAPTER_BUILD_MACROS_H

#include "sim/adapter/adapter.h"

/* Returns whether the file has a #define of that name, without parameters. */
bool defines_macro(const char *path, const char *name);

/* Returns the file's text with each such definition changed, or NULL if it has none. Every line
 * keeps its number and its file's name. The caller frees the text. */
char *with_macros_replaced(const char *path, const NamedTexts *macros);

#endif

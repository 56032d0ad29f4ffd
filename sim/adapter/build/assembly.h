/* An adapter on its way to a library: its files, and its calls with the functions that they name.
 */
#ifndef SIM_ADAPTER_BUILD_ASSEMBLY_H
#define SIM_ADAPTER_BUILD_ASSEMBLY_H

#include "sim/adapter/build/call_text.h"
#include "sim/adapter/build/compile.h"

typedef struct {
    UserFile source; /* its strings are borrowed */
    const Inspection *inspection;
} Unit;

/* One of the adapter's calls. */
typedef struct {
    const Unit *unit; /* the one that has the function; NULL if the adapter has no such call */
    Signature function;
    CallText text;     /* as the adapter writes it; binding puts the constants into its condition */
    Strings arguments; /* the text's arguments as expressions for the glue */
} BoundCall;

typedef struct {
    Build *build;
    VECTOR(Unit) units; /* the sources and the adapter's own code, or else the library */
    char *code_path;
    BoundCall calls[PARTS];
    Strings declarations; /* of the symbols that arguments name */
    Strings absent;       /* the functions that the code calls, and that nothing defines */
} Assembly;

/* Inspects the adapter's files. The caller frees the assembly even after a failure. */
bool assembly_open(Assembly *assembly, Build *build);
void assembly_free(Assembly *assembly);

bool assembly_defines(const Assembly *assembly, const char *symbol);

/* Returns whether one of the files, the worker or the heap's symbols supply the symbol. */
bool assembly_supplies(const Assembly *assembly, const char *symbol);

/* Returns whether an argument of the call has the word, such as `size`. */
bool call_uses(const BoundCall *call, const char *word);

/* Returns whether the call is given the start, the end or a list of buffers. */
bool call_takes_buffer(const BoundCall *call);

#endif

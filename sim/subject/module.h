/* A shared library in this process: where its code lies, and its globals as they were at the start.
 */
#ifndef SIM_MODULE_H
#define SIM_MODULE_H

#include "sim/base/memory.h"

typedef struct {
    char *start;
    size_t size;
    char *saved;
} SavedRange;

typedef struct {
    void *handle;
    const char *path; /* of the file that the loader found */
    uintptr_t base;
    uintptr_t end;
    VECTOR(SavedRange) globals;
    const char *thread_image; /* how its thread-local variables start: these bytes, then zeros */
    size_t thread_image_size;
    size_t thread_size;
} Module;

/* `shown` names the library in messages. */
bool module_load(Module *module, const char *library, const char *shown, Error *error);

/* A symbol of the library itself, not of one that it depends on; or NULL. */
void *module_symbol(const Module *module, const char *name);

void module_save_globals(Module *module);
void module_restore_globals(const Module *module);
void module_unload(Module *module);

#endif

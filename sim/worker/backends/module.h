/* A shared library in this process: where its code lies, and how its globals were at the start. */
#ifndef SIM_WORKER_BACKENDS_MODULE_H
#define SIM_WORKER_BACKENDS_MODULE_H

#include "sim/worker/backends/snapshot.h"

#include <link.h>
#include <string.h>

typedef struct {
    void *handle;
    const char *path; /* of the file that the loader found */
    uintptr_t base;
    uintptr_t end;
    const ElfW(Phdr) * segments;
    size_t segment_count;
    Snapshot snapshot; /* of the globals, and of whatever else a backend adds */
} Module;

/* Loads the library, or gives up the job. */
void module_load(Module *module, const char *library);

/* Finds a symbol of the library itself, not of one that it depends on. Returns NULL otherwise. */
void *module_symbol(const Module *module, const char *name);

/* Sets a function pointer. POSIX lets the result of dlsym be called, but C only lets it be copied.
 */
#define MODULE_BIND(pointer, module, name)                                                         \
    memcpy(&(pointer), &(void *){module_symbol(module, name)}, sizeof(pointer))

void module_save_globals(Module *module);
void module_restore_globals(const Module *module);
void module_unload(Module *module);

#endif

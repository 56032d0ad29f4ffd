#include "sim/worker/backends/module.h"

#include "sim/worker/own.h"
#include "sim/worker/send.h"

#include <dlfcn.h>

static int find_segments(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    Module *module = context;
    if (info->dlpi_addr != module->base)
        return 0;
    module->segments = info->dlpi_phdr;
    module->segment_count = info->dlpi_phnum;
    for (size_t i = 0; i < info->dlpi_phnum; i++)
        module->end = MAX(module->end,
                          module->base + info->dlpi_phdr[i].p_vaddr + info->dlpi_phdr[i].p_memsz);
    return 1;
}

void module_load(Module *module, const char *library)
{
    const struct link_map *map = NULL;
    module->handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
    if (!module->handle || dlinfo(module->handle, RTLD_DI_LINKMAP, &map) != 0)
        give_up(OBSTACLE_LOADER, dlerror());
    module->path = map->l_name;
    module->base = map->l_addr;
    dl_iterate_phdr(find_segments, module);
}

void *module_symbol(const Module *module, const char *name)
{
    void *address = *name ? dlsym(module->handle, name) : NULL;
    return (uintptr_t)address >= module->base && (uintptr_t)address < module->end ? address : NULL;
}

static const ElfW(Phdr) * segment_of_type(const Module *module, uint32_t type)
{
    for (size_t i = 0; i < module->segment_count; i++) {
        if (module->segments[i].p_type == type)
            return &module->segments[i];
    }
    return NULL;
}

/* The globals are the writable segments, less the start that the loader has made read-only. */
void module_save_globals(Module *module)
{
    const ElfW(Phdr) *sealed = segment_of_type(module, PT_GNU_RELRO);
    char *base = (char *)module->base;
    for (size_t i = 0; i < module->segment_count; i++) {
        const ElfW(Phdr) *segment = &module->segments[i];
        const size_t start = MAX(segment->p_vaddr, sealed ? sealed->p_vaddr + sealed->p_memsz : 0);
        const size_t zeros = MAX(start, segment->p_vaddr + segment->p_filesz);
        const size_t end = segment->p_vaddr + segment->p_memsz;
        if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W) && start < end) {
            snapshot_add(&module->snapshot, base + start, zeros - start, false);
            snapshot_add(&module->snapshot, base + zeros, end - zeros, true);
        }
    }
}

/* Returns this thread's copy of the module's thread-local variables. dlinfo alone would miss those
 * of the initial-exec model, which the code reaches without asking the loader. */
static char *thread_locals(const Module *module)
{
    size_t place[2] = {0}; /* the module's number, and an offset */
    void *(*locate)(size_t *) = NULL;
    *(void **)&locate = dlsym(RTLD_DEFAULT, "__tls_get_addr");
    return locate && dlinfo(module->handle, RTLD_DI_TLS_MODID, place) == 0 ? locate(place) : NULL;
}

void module_restore_globals(const Module *module)
{
    snapshot_restore(&module->snapshot);
    const ElfW(Phdr) *image = segment_of_type(module, PT_TLS);
    char *locals = image ? thread_locals(module) : NULL;
    if (locals) {
        memset(locals, 0, image->p_memsz);
        memcpy(locals, (const char *)(module->base + image->p_vaddr), image->p_filesz);
    }
}

void module_unload(Module *module)
{
    snapshot_free(&module->snapshot);
    if (module->handle)
        dlclose(module->handle);
    *module = (Module){0};
}

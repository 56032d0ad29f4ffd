#include "sim/subject/module.h"

#include "sim/subject/user.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

typedef struct {
    Module *module;
    struct dl_phdr_info found;
} Search;

static int match_module(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    Search *search = context;
    search->found = *info;
    return info->dlpi_addr == search->module->base;
}

static struct dl_phdr_info segments_of(Module *module)
{
    Search search = {.module = module};
    return dl_iterate_phdr(match_module, &search) ? search.found : (struct dl_phdr_info){0};
}

bool module_load(Module *module, const char *library, const char *shown, Error *error)
{
    static const char unresolved[] = "undefined symbol: ";
    const struct link_map *map = NULL;
    *module = (Module){.handle = dlopen(library, RTLD_NOW | RTLD_LOCAL)};
    if (!module->handle || dlinfo(module->handle, RTLD_DI_LINKMAP, &map) != 0) {
        const char *cause = dlerror();
        const char *symbol = strstr(cause, unresolved);
        if (!symbol)
            return FAIL(error, "cannot load %s: %s", shown, cause);
        symbol += strlen(unresolved);
        return FAIL(error, UNRESOLVED_MESSAGE, shown, symbol, symbol);
    }
    module->path = map->l_name;
    module->base = map->l_addr;
    const struct dl_phdr_info info = segments_of(module);
    for (size_t i = 0; i < info.dlpi_phnum; i++)
        module->end =
            MAX(module->end, module->base + info.dlpi_phdr[i].p_vaddr + info.dlpi_phdr[i].p_memsz);
    return true;
}

void *module_symbol(const Module *module, const char *name)
{
    void *address = *name ? dlsym(module->handle, name) : NULL;
    return (uintptr_t)address >= module->base && (uintptr_t)address < module->end ? address : NULL;
}

/* The writable segments, less the start that the loader makes read-only after relocation. */
void module_save_globals(Module *module)
{
    const struct dl_phdr_info info = segments_of(module);
    uintptr_t sealed_end = 0;
    for (size_t i = 0; i < info.dlpi_phnum; i++) {
        if (info.dlpi_phdr[i].p_type == PT_GNU_RELRO)
            sealed_end = info.dlpi_phdr[i].p_vaddr + info.dlpi_phdr[i].p_memsz;
    }
    for (size_t i = 0; i < info.dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info.dlpi_phdr[i];
        if (segment->p_type == PT_TLS) {
            module->thread_image = (const char *)(module->base + segment->p_vaddr);
            module->thread_image_size = segment->p_filesz;
            module->thread_size = segment->p_memsz;
        }
        const uintptr_t start = MAX(segment->p_vaddr, sealed_end);
        const uintptr_t end = segment->p_vaddr + segment->p_memsz;
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_W) || start >= end)
            continue;
        const SavedRange range = {(char *)(module->base + start), end - start,
                                  must_alloc(end - start, 1)};
        memcpy(range.saved, range.start, range.size);
        PUSH(module->globals, range);
    }
}

void module_restore_globals(const Module *module)
{
    for (size_t i = 0; i < module->globals.count; i++) {
        const SavedRange *range = &module->globals.items[i];
        memcpy(range->start, range->saved, range->size);
    }
    char *locals = NULL; /* stays so until the library first uses one */
    if (module->thread_size > 0 && dlinfo(module->handle, RTLD_DI_TLS_DATA, &locals) == 0 &&
        locals) {
        memset(locals, 0, module->thread_size);
        memcpy(locals, module->thread_image, module->thread_image_size);
    }
}

void module_unload(Module *module)
{
    for (size_t i = 0; i < module->globals.count; i++)
        free(module->globals.items[i].saved);
    free(module->globals.items);
    if (module->handle)
        dlclose(module->handle);
    *module = (Module){0};
}

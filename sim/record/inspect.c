#include "sim/record/inspect.h"

#include "sim/base/memory.h"
#include "sim/elf/elf_file.h"

#include <gelf.h>
#include <stdio.h>
#include <string.h>

/* A linked-in allocator may be stripped, or have a prefix on its names, but its messages remain.
 * Each is stored in pieces around the name, or mmsim would find the messages in itself. */
static const struct {
    const char *before;
    const char *name;
    const char *after;
} messages[] = {
    {"<", "jemalloc", ">: Error "},
    {"", "tcmalloc", ": allocation failed"},
    {"", "mimalloc", ": warning: "},
};

static const char *library_with_message_in(const Elf_Data *constants)
{
    for (size_t i = 0; i < COUNT_OF(messages) && constants->d_buf; i++) {
        char text[40];
        snprintf(text, sizeof text, "%s%s%s", messages[i].before, messages[i].name,
                 messages[i].after);
        if (memmem(constants->d_buf, constants->d_size, text, strlen(text)))
            return messages[i].name;
    }
    return NULL;
}

static void read_symbols(Elf *elf, Elf_Data *table, size_t names, OwnAllocators *own)
{
    bool has_new = false;
    bool has_runtime = false;
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(table, i, &symbol); i++) {
        const char *name = elf_strptr(elf, names, symbol.st_name);
        if (!name || symbol.st_shndx == SHN_UNDEF)
            continue;
        own->has_malloc |= strcmp(name, "malloc") == 0;
        has_new |= strcmp(name, "_Znwm") == 0 || strcmp(name, "_ZnwmSt11align_val_t") == 0 ||
                   strcmp(name, "_Znam") == 0;
        has_runtime |= strcmp(name, "_ZSt15get_new_handlerv") == 0;
    }
    own->has_operator_new |= has_new && !has_runtime;
}

static void read_sections(Elf *elf, OwnAllocators *own)
{
    size_t section_names = 0;
    if (elf_getshdrstrndx(elf, &section_names) != 0)
        return;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header))
            continue;
        const char *name = elf_strptr(elf, section_names, header.sh_name);
        const bool has_symbols = header.sh_type == SHT_DYNSYM || header.sh_type == SHT_SYMTAB;
        const bool has_constants = name && strcmp(name, ".rodata") == 0;
        Elf_Data *data = has_symbols || has_constants ? elf_getdata(section, NULL) : NULL;
        if (data && has_symbols)
            read_symbols(elf, data, header.sh_link, own);
        else if (data)
            own->library = library_with_message_in(data);
    }
}

OwnAllocators find_own_allocators(const char *path)
{
    OwnAllocators own = {0};
    ElfFile file;
    if (elf_file_open_any(&file, path, &(Error){0})) {
        read_sections(file.elf, &own);
        elf_file_close(&file);
    }
    return own;
}

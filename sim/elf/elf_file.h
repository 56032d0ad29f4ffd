/* Opens ELF files, and finds the separate files that hold their debug information. */
#ifndef SIM_ELF_ELF_FILE_H
#define SIM_ELF_ELF_FILE_H

#include "sim/base/error.h"

#include <gelf.h>

/* All zeros is a file that is not open. */
typedef struct {
    Elf *elf;
    int descriptor;
    GElf_Ehdr header;
} ElfFile;

/* Fails for anything but a program or a shared library. */
bool elf_file_open(ElfFile *file, const char *path, Error *error);

/* Also takes an object file. */
bool elf_file_open_any(ElfFile *file, const char *path, Error *error);

void elf_file_close(ElfFile *file);

/* Looks on this machine, by build id and by debug link, and takes only a file of the same build.
 * We do not leave this to libdwfl, which would ask the servers in DEBUGINFOD_URLS. */
bool elf_file_open_debug(ElfFile *debug, const ElfFile *file, const char *path);

/* Finds the section of code that holds an address. Returns NULL if there is none. */
Elf_Scn *elf_file_code_at(const ElfFile *file, uint64_t address, GElf_Shdr *header);

/* Returns the address at which the file's first segment is meant to lie. */
uint64_t elf_file_base(const ElfFile *file);

#endif

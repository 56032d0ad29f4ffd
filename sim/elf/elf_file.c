#include "sim/elf/elf_file.h"

#include "sim/base/memory.h"

#include <elfutils/libdwelf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define DEBUG_FOLDER "/usr/lib/debug"

enum { LONGEST_BUILD_ID = 64 };

bool elf_file_open_any(ElfFile *file, const char *path, Error *error)
{
    *file = (ElfFile){.descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    if (file->descriptor < 0)
        return FAIL(error, "cannot read %s: %s", path, strerror(errno));
    elf_version(EV_CURRENT);
    errno = 0;
    Elf *elf = elf_begin(file->descriptor, ELF_C_READ_MMAP, NULL);
    if (!elf && errno == ENOMEM)
        out_of_memory();
    if (gelf_getehdr(elf, &file->header)) {
        file->elf = elf;
        return true;
    }
    elf_end(elf);
    close(file->descriptor);
    return FAIL(error, "%s is not a linked program or library in ELF format", path);
}

bool elf_file_open(ElfFile *file, const char *path, Error *error)
{
    if (!elf_file_open_any(file, path, error))
        return false;
    if (file->header.e_type == ET_EXEC || file->header.e_type == ET_DYN)
        return true;
    elf_file_close(file);
    return FAIL(error, "%s is not a linked program or library in ELF format", path);
}

void elf_file_close(ElfFile *file)
{
    if (file->elf) {
        elf_end(file->elf);
        close(file->descriptor);
    }
    *file = (ElfFile){0};
}

/* The text is empty for a file without a build id. */
typedef struct {
    char hex[2 * LONGEST_BUILD_ID + 1];
} BuildId;

static BuildId build_id_of(const ElfFile *file)
{
    BuildId id = {""};
    const void *bytes = NULL;
    const ssize_t length = dwelf_elf_gnu_build_id(file->elf, &bytes);
    for (ssize_t i = 0; i < length && i < LONGEST_BUILD_ID; i++)
        snprintf(id.hex + 2 * i, 3, "%02x", ((const uint8_t *)bytes)[i]);
    return id;
}

static GElf_Word checksum_of(const ElfFile *file)
{
    size_t size = 0;
    const char *bytes = elf_rawfile(file->elf, &size);
    return (GElf_Word)crc32_z(0, (const Bytef *)bytes, size);
}

bool elf_file_open_debug(ElfFile *debug, const ElfFile *file, const char *path)
{
    const BuildId id = build_id_of(file);
    GElf_Word checksum = 0;
    const char *link = dwelf_elf_gnu_debuglink(file->elf, &checksum);
    char *folder = realpath(path, NULL);
    Strings places = {0};
    if (*id.hex)
        PUSH(places, must_format(DEBUG_FOLDER "/.build-id/%.2s/%s.debug", id.hex, id.hex + 2));
    if (link && folder) {
        *strrchr(folder, '/') = '\0';
        PUSH(places, must_format("%s/.debug/%s", folder, link));
        PUSH(places, must_format(DEBUG_FOLDER "%s/%s", folder, link));
        PUSH(places, must_format("%s/%s", folder, link));
    }
    *debug = (ElfFile){0};
    for (size_t i = 0; i < places.count && !debug->elf; i++) {
        Error absent;
        if (elf_file_open(debug, places.items[i], &absent) &&
            (*id.hex ? strcmp(id.hex, build_id_of(debug).hex) != 0
                     : checksum != checksum_of(debug)))
            elf_file_close(debug);
    }
    strings_free(&places);
    free(folder);
    return debug->elf != NULL;
}

Elf_Scn *elf_file_code_at(const ElfFile *file, uint64_t address, GElf_Shdr *header)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(file->elf, section));) {
        if (gelf_getshdr(section, header) && (header->sh_flags & SHF_EXECINSTR) &&
            address - header->sh_addr < header->sh_size)
            return section;
    }
    return NULL;
}

uint64_t elf_file_base(const ElfFile *file)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(file->elf, i, &segment); i++) {
        if (segment.p_type == PT_LOAD)
            return segment.p_vaddr - segment.p_offset;
    }
    return 0;
}

#include "sim/elf/calls.h"

#include "sim/base/memory.h"

#include <string.h>

/* Each test gets the end of this many bytes of code. */
enum { LOOK_BACK = 8 };

enum { X86_CALL = 0xe8, X86_CALL_LENGTH = 5 };

/* An indirect call is the byte FF, a ModRM byte, and as many more as that and a SIB byte say. */
static int x86_indirect_length(const uint8_t *code)
{
    const int mode = code[1] >> 6;
    const bool has_sib = mode != 3 && (code[1] & 7) == 4;
    const bool is_absolute = mode == 0 && (code[has_sib ? 2 : 1] & 7) == 5;
    return 2 + has_sib + (mode == 1 ? 1 : mode == 2 || is_absolute ? 4 : 0);
}

static bool ends_in_x86_call(const uint8_t *end)
{
    for (int length = 2; length < LOOK_BACK; length++) {
        const uint8_t *code = end - length;
        if (code[0] == 0xff && (code[1] & 0x38) == 0x10 && x86_indirect_length(code) == length)
            return true;
    }
    return end[-X86_CALL_LENGTH] == X86_CALL;
}

static uint32_t last_word(const uint8_t *end)
{
    return end[-4] | (uint32_t)end[-3] << 8 | (uint32_t)end[-2] << 16 | (uint32_t)end[-1] << 24;
}

static bool ends_in_arm_call(const uint8_t *end)
{
    const uint32_t word = last_word(end);
    return (word & 0xc000f800) == 0xc000f000 || /* Thumb's BL and BLX to a label */
           (word & 0xff870000) == 0x47800000 || /* Thumb's BLX to a register */
           (word & 0x0f000000) == 0x0b000000 || /* BL */
           (word & 0xfe000000) == 0xfa000000 || /* BLX to a label */
           (word & 0x0ffffff0) == 0x012fff30;   /* BLX to a register */
}

static bool is_aarch64_direct_call(uint32_t word)
{
    return (word & 0xfc000000) == 0x94000000; /* BL */
}

static bool ends_in_aarch64_call(const uint8_t *end)
{
    const uint32_t word = last_word(end);
    return is_aarch64_direct_call(word) ||
           (word & 0xfefff000) == 0xd63f0000; /* BLR, also with a signed address */
}

static bool is_x86(const ElfFile *file)
{
    return file->header.e_machine == EM_386 || file->header.e_machine == EM_X86_64;
}

/* Bytes from before the section's start are left as they are. */
static bool read_code_before(const ElfFile *file, uint64_t address, uint8_t code[LOOK_BACK])
{
    GElf_Shdr header = {0};
    const Elf_Data *data = elf_getdata(elf_file_code_at(file, address - 1, &header), NULL);
    const uint64_t offset = address - header.sh_addr;
    if (!data || !data->d_buf || offset > data->d_size)
        return false;
    const size_t length = MIN(offset, LOOK_BACK);
    memcpy(code + LOOK_BACK - length, (const char *)data->d_buf + offset - length, length);
    return true;
}

ReturnPlace return_place(const ElfFile *file, uint64_t address)
{
    GElf_Shdr header;
    if (!elf_file_code_at(file, address - 1, &header))
        return elf_file_code_at(file, address, &header) ? AFTER_OTHER : OUTSIDE_CODE;
    const bool is_arm =
        file->header.e_machine == EM_ARM && file->header.e_ident[EI_DATA] == ELFDATA2LSB;
    bool (*const ends_in_call)(const uint8_t *) = is_x86(file) ? ends_in_x86_call
                                                  : is_arm     ? ends_in_arm_call
                                                  : file->header.e_machine == EM_AARCH64
                                                      ? ends_in_aarch64_call
                                                      : NULL;
    uint8_t code[LOOK_BACK + 1] = {0};
    if (!ends_in_call || !read_code_before(file, address, code))
        return AFTER_UNKNOWN;
    return ends_in_call(code + LOOK_BACK) ? AFTER_CALL : AFTER_OTHER;
}

uint64_t call_target(const ElfFile *file, uint64_t address)
{
    uint8_t code[LOOK_BACK] = {0};
    const uint8_t *end = code + LOOK_BACK;
    if (!read_code_before(file, address, code))
        return 0;
    const uint32_t word = last_word(end);
    if (is_x86(file) && end[-X86_CALL_LENGTH] == X86_CALL)
        return address + (uint64_t)(int32_t)word;
    /* The low 26 bits are a signed count of four-byte instructions, from the call itself. */
    if (file->header.e_machine == EM_AARCH64 && is_aarch64_direct_call(word))
        return address - 4 + (uint64_t)((int32_t)(word << 6) / 16);
    return 0;
}

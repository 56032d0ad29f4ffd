/* Reads the instruction before a return address. */
#ifndef SIM_ELF_CALLS_H
#define SIM_ELF_CALLS_H

#include "sim/elf/elf_file.h"

typedef enum {
    OUTSIDE_CODE,
    AFTER_CALL,
    AFTER_OTHER,
    AFTER_UNKNOWN, /* the file has only debug information, or is for a machine we cannot read */
} ReturnPlace;

/* An address from another build of the program is seldom AFTER_CALL. On ARM the address must be
 * without the Thumb bit. */
ReturnPlace return_place(const ElfFile *file, uint64_t address);

/* Returns where the call before a return address went, if it is a direct one on x86 or AArch64.
 * Otherwise it returns 0. */
uint64_t call_target(const ElfFile *file, uint64_t address);

#endif

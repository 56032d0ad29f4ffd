/* The readers of programs and of their debug information: for --symbols, for record, and for the
 * types of the user's functions. */
#include "sim/elf/calls.h"
#include "sim/elf/code_file.h"
#include "sim/elf/signatures.h"
#include "sim/record/inspect.h"
#include "tests/fuzz/fuzz.h"

enum { ADDRESSES = 48 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    find_own_allocators(path);
    Signatures signatures = {0};
    read_signatures(path, &signatures);
    free(signatures.items);
    Error error;
    CodeFile *file = code_file_open(path, &error);
    if (!file)
        return 0;
    const ElfFile *elf = code_file_elf(file);
    for (uint64_t i = 0; i < ADDRESSES; i++) {
        const uint64_t address = elf->header.e_entry + i;
        uint64_t places[MOST_TAIL_CALLS];
        code_file_frames(file, address);
        if (return_place(elf, address) == AFTER_CALL)
            code_file_tail_calls(file, address, 0, places);
    }
    code_file_close(file);
    return 0;
}

/* sim/elf reads programs and libraries: their symbols, their functions' types, and source lines.
 *
 * A CodeFile answers from DWARF where there is any, in the file itself or in a separate one on this
 * machine, and otherwise from the symbol tables. It reads them when it is first asked. */
#ifndef SIM_ELF_CODE_FILE_H
#define SIM_ELF_CODE_FILE_H

#include "sim/elf/elf_file.h"
#include "sim/elf/source_map.h"

typedef struct CodeFile CodeFile;

/* Returns NULL on failure. */
CodeFile *code_file_open(const char *path, Error *error);
void code_file_close(CodeFile *file);

const ElfFile *code_file_elf(const CodeFile *file);

/* Returns the frames at an address as the file counts them: the innermost inlined function first,
 * and last the function whose code it is. For a return address, ask for the byte before it.
 *
 * Only `function`, `file` and `line` are set, as far as they are known, and there is no frame if
 * none is. C++ names are demangled. The result is valid until the next call for this file. */
const CallChain *code_file_frames(CodeFile *file, uint64_t address);

enum { MOST_TAIL_CALLS = 8 };

/* A function that ends by jumping to another leaves no frame on the stack. This finds those that
 * ran between the call before `return_address` and the next frame, whose code is at `inner`, or in
 * another file for 0. It stores an address in each, outermost first, and returns their number. That
 * address is of the jump if it is known, and otherwise of the function's start. */
size_t code_file_tail_calls(CodeFile *file, uint64_t return_address, uint64_t inner,
                            uint64_t places[MOST_TAIL_CALLS]);

#endif

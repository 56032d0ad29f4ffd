/* Puts names into the stacks of a trace. */
#ifndef SIM_ELF_NAMING_H
#define SIM_ELF_NAMING_H

#include "sim/elf/code_file.h"
#include "sim/trace/trace.h"

/* Indices into Stacks.frames. */
typedef VECTOR(uint32_t) FrameIndices;

/* Stores the frames that `bare` stands for, and appends their indices, outermost first. `found` is
 * what code_file_frames gave for it, or NULL. A frame keeps its address only if it gets no line. */
void symbols_store_frames(Stacks *stacks, StackFrame bare, const CallChain *found,
                          FrameIndices *indices);

/* Names the return addresses in a log's stacks by the program that made the log, and renumbers the
 * sites to match. An address with a module is named only if the file is called after that module.
 * The trace gets a warning that counts the addresses left without a name, and one if the file may
 * be another build. It fails only if the file cannot be read. */
bool symbols_name_stacks(Trace *trace, const char *elf_path, Error *error);

#endif

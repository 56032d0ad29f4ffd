/* sim/adapter/build makes a library of an Adapter, and guesses nothing. The steps are:
 *
 *   assembly.c, inspect.c   compile each file by itself, to learn its symbols and its functions;
 *   call_text.c, bind.c     read the calls, and check them against those functions;
 *   glue.c, wrappers.c      write what stands between the code and the worker;
 *   link.c, absent.c        link it all, with stand-ins for the functions that nothing defines;
 *   memory.c, config.c      find its arrays, and read a course's config.h.
 *
 * compile.c runs the compiler for all of them, and messages.c reads what that says. */
#ifndef SIM_ADAPTER_BUILD_BUILD_H
#define SIM_ADAPTER_BUILD_BUILD_H

#include "sim/adapter/build/config.h"
#include "sim/adapter/build/memory.h"

/* What is known of the user's code once it is built, beside what the worker is told. */
typedef struct {
    bool is_source;
    bool has_glue;         /* its malloc or its start-up is called through glue */
    bool takes_banks;      /* it can be given several buffers */
    size_t align;          /* what the code promises, or 0 */
    uint64_t most_buffer;  /* the most that it should be given, or 0 */
    uint64_t global_bytes; /* in all of its variables */
    char course[64];       /* empty for CMU's lab and for code of no known course */
    Config config;
    MemoryWords memory;
    Error lacks; /* what to say if it calls a function that nothing defines */
} BuiltCode;

/* Builds the adapter, and tells `spec` how a worker runs the result. */
bool build_adapter(Build *build, bool with_trace_names, AllocatorSpec *spec, BuiltCode *code);

/* Links only what the adapter's calls can reach, and reads its symbols. */
bool build_reachable(Build *build, Symbols *symbols);

#endif

/* Files that are compiled into the program, so that it works wherever it is copied. */
#ifndef SIM_BASE_EMBED_H
#define SIM_BASE_EMBED_H

/* Declares `name` as the text of the file at `path`, relative to the top of the source tree. */
#define EMBED(name, path)                                                                          \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n.byte 0\n.popsection");       \
    extern const char name[] __attribute__((visibility("hidden"))) /* NOLINT */

#endif

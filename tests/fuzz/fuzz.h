#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include "sim/base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Hash tables take their seeds from here. A fixed one lets a run be repeated. */
ssize_t getrandom(void *buffer, size_t length, unsigned int flags)
{
    (void)flags;
    memset(buffer, 0x9d, length);
    return (ssize_t)length;
}

/* Any file that mmsim reads may be zstd, and ask for a window of 2 GiB. That is over libFuzzer's
 * limit for one malloc. Each fuzzer is one source file, so this is defined only once. */
int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    static char flag[] = "-malloc_limit_mb=2100";
    static VECTOR(char *) extended;
    for (int i = 0; i < *count; i++)
        PUSH(extended, (*arguments)[i]);
    PUSH(extended, flag);
    PUSH(extended, NULL);
    *arguments = extended.items;
    ++*count;
    return 0;
}

/* A path at which the bytes can be read until the next call. */
static inline const char *as_file(const void *data, size_t size)
{
    static int file = -1;
    static char path[40];
    if (file < 0)
        file = memfd_create("fuzz", 0);
    if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) != (ssize_t)size)
        abort();
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

#endif

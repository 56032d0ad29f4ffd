/* Passes for a mimalloc that has retired some options. VERSION is its version, and with NO_MALLOC
 * it is a build that does not replace malloc. */
#include <stdlib.h>

#ifndef NO_MALLOC
#include "counting_malloc.c" /* NOLINT(bugprone-suspicious-include) */
#endif
#ifndef VERSION
#define VERSION 224
#endif

static const char *const options[] = {"MIMALLOC_EAGER_COMMIT", "MIMALLOC_DEPRECATED_PAGE_RESET",
                                      "MIMALLOC_PURGE_DELAY"};

int mi_version(void)
{
    return VERSION;
}

long mi_option_get(int option)
{
    const char *value = option < 3 ? getenv(options[option]) : NULL;
    return value ? strtol(value, NULL, 10) : 0;
}

/* Each replay starts with fresh globals, so code that makes a thread key once makes one each time.
 */
#include "sim/worker/backends/host.h"

#include <limits.h>
#include <pthread.h>

/* The C library's keys are numbers below this limit. */
static bool is_made[PTHREAD_KEYS_MAX];
static pthread_key_t past_highest;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's option --wrap chooses these names. */

int __wrap_pthread_key_create(pthread_key_t *key, void (*destructor)(void *))
{
    const int failure = pthread_key_create(key, destructor);
    if (!failure && host.is_loaded && *key < PTHREAD_KEYS_MAX) {
        is_made[*key] = true;
        past_highest = *key < past_highest ? past_highest : *key + 1;
    }
    return failure;
}

int __wrap_pthread_key_delete(pthread_key_t key)
{
    if (key < PTHREAD_KEYS_MAX)
        is_made[key] = false;
    return pthread_key_delete(key);
}

/* NOLINTEND(bugprone-reserved-identifier) */

void host_release_keys(void)
{
    for (; past_highest > 0; past_highest--) {
        if (is_made[past_highest - 1])
            __wrap_pthread_key_delete(past_highest - 1);
    }
}

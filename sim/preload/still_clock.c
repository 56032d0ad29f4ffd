/* libmmsim-still.so, which is preloaded where instructions are counted. Many allocators tidy up on
 * a timer, and would do other work in each run. Here time passes only by being read. */
#include <stdatomic.h>
#include <sys/time.h>
#include <time.h>

#define EXPORTED __attribute__((visibility("default")))

static struct timeval next_time(void)
{
    enum { START_SECONDS = 1000000000, MILLION = 1000000 };
    static atomic_long readings;
    const long microseconds = readings++;
    return (struct timeval){START_SECONDS + microseconds / MILLION, microseconds % MILLION};
}

EXPORTED int clock_gettime(clockid_t clock, struct timespec *now)
{
    (void)clock;
    const struct timeval next = next_time();
    *now = (struct timespec){next.tv_sec, next.tv_usec * 1000};
    return 0;
}

EXPORTED int gettimeofday(struct timeval *restrict now, void *restrict zone)
{
    (void)zone;
    *now = next_time();
    return 0;
}

EXPORTED time_t time(time_t *now)
{
    const time_t seconds = next_time().tv_sec;
    if (now)
        *now = seconds;
    return seconds;
}

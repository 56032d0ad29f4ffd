/* A clock for mmsim's workers, to be preloaded. No real time passes on it. Each reading takes 1,000
 * ns, and an allocator spends time by "reading" SPEND_CLOCK. These variables add more:
 *
 *   FAULT_NS      each page fault takes so long
 *   DRIFT_FILE    the machine gets steadily slower, and the workers share its state in this file
 *   SLOW_TUNABLE  a reading takes a hundred times as long if GLIBC_TUNABLES holds this text
 *   INTERRUPT_AT  the reading with this number takes 5 ms more */
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { SPEND_CLOCK = 1000, READING_NS = 1000, BILLION = 1000000000 };

static bool is_worker;
static long long fault_ns, reading_ns = READING_NS, interrupt_at, readings, spent;
static long long *machine_age;

static long long number_in(const char *name)
{
    const char *text = getenv(name);
    return text ? strtoll(text, NULL, 10) : 0;
}

__attribute__((constructor)) static void start(int argc, char **argv)
{
    const char *tunables = getenv("GLIBC_TUNABLES");
    const char *slow = getenv("SLOW_TUNABLE");
    const char *drift = getenv("DRIFT_FILE");
    is_worker = argc > 1 && strcmp(argv[1], "internal-worker") == 0;
    fault_ns = number_in("FAULT_NS");
    interrupt_at = number_in("INTERRUPT_AT");
    if (tunables && slow && strstr(tunables, slow))
        reading_ns *= 100;
    if (drift)
        machine_age = mmap(NULL, 8, PROT_READ | PROT_WRITE, MAP_SHARED, open(drift, O_RDWR), 0);
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    if (!is_worker)
        return (int)syscall(SYS_clock_gettime, clock, now);
    if (clock == SPEND_CLOCK) {
        const double slowness =
            machine_age ? 1 + (double)(*machine_age += now->tv_nsec) / BILLION : 1;
        spent += (long long)((double)now->tv_nsec * slowness);
        return 0;
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    spent += reading_ns + (++readings == interrupt_at ? 5000000 : 0);
    const long long ns = spent + usage.ru_minflt * fault_ns;
    *now = (struct timespec){ns / BILLION, ns % BILLION};
    return 0;
}

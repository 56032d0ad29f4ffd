/* Makes a known sequence of calls; its argument picks which. */
#include <malloc.h>
#include <mcheck.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 40000, SHELF = 8 };

static void *volatile kept;
static volatile size_t huge = SIZE_MAX / 4;

/* 7 allocations, 1 realloc that succeeds and 6 frees; at the peak 2,024 bytes are live. */
static int each_kind(void)
{
    void *aligned = NULL;
    mtrace();
    void *volatile a = malloc(32);
    void *volatile b = calloc(3, 8);
    a = realloc(a, 1000);
    kept = malloc(1000);
    free(a);
    free(b);
    if (posix_memalign(&aligned, 64, 128) != 0)
        return 1;
    free(aligned);
    for (int i = 0; i < 3; i++) {
        a = malloc(16);
        free(a);
    }
    a = malloc(huge);
    free(a);
    return 0;
}

/* The rest of glibc's interface. */
static int whole_interface(void)
{
    char *blocks[] = {aligned_alloc(256, 256), memalign(128, 10), valloc(5), pvalloc(5),
                      reallocarray(NULL, 10, 7)};
    const uintptr_t alignments[] = {256, 128, 4096, 4096, 16};
    int wrong = malloc_usable_size(blocks[4]) < 70 || mallinfo2().uordblks < 4096;
    for (int i = 0; i < 5; i++) {
        wrong |= !blocks[i] || (uintptr_t)blocks[i] % alignments[i] != 0;
        free(blocks[i]);
    }
    kept = reallocarray(NULL, huge, 16);
    wrong |= kept != NULL;
    kept = calloc(huge, 16);
    malloc_trim(0);
    return wrong || kept;
}

static _Atomic(unsigned char *) shelf[SHELF];
static atomic_int damaged;

/* Blocks change hands, so an address freed by one thread is at once reused by another. */
static void *trade(void *unused)
{
    for (size_t i = 0; i < ROUNDS; i++) {
        unsigned char *mine = malloc(24 + i % 3 * 1000);
        memset(mine, (int)i, 24);
        unsigned char *theirs = atomic_exchange(&shelf[i % SHELF], mine);
        if (theirs && i % 4 == 0)
            theirs = realloc(theirs, 3000 + i % 100); /* NOLINT: a failure ends the test anyway */
        if (theirs && theirs[0] != theirs[23])
            damaged++;
        free(theirs);
    }
    return unused;
}

static int threads(int forks)
{
    pthread_t ids[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&ids[i], NULL, trade, NULL);
    for (int i = 0, status = 0; i < forks; i++) {
        if (fork() == 0) {
            kept = malloc(777);
            _exit(kept == NULL);
        }
        wait(&status);
        damaged += status != 0;
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(ids[i], NULL);
    printf("%d damaged\n", damaged);
    return 0;
}

static int die_by(int number)
{
    for (int i = 0; i < 1000; i++)
        kept = malloc(10);
    if (number != 0)
        return raise(number);
    if (write(STDOUT_FILENO, "ready\n", 6) != 6)
        return 1;
    return pause();
}

int main(int argc, char **argv)
{
    const char *which = argc > 1 ? argv[1] : "";
    if (strcmp(which, "interface") == 0)
        return whole_interface();
    if (strcmp(which, "threads") == 0 || strcmp(which, "forks") == 0)
        return threads(*which == 'f' ? 20 : 0);
    if (strcmp(which, "crash") == 0 || strcmp(which, "kill") == 0 || strcmp(which, "wait") == 0)
        return die_by(*which == 'c' ? SIGSEGV : *which == 'k' ? SIGKILL : 0);
    return each_kind();
}

/* Small programs with the habits of services. The first argument chooses one. */
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BLOCKS = 3000, THREADS = 4 };

static void *blocks[BLOCKS];
static sem_t has_worked;
static int trims;

static void fill(size_t size, size_t touched)
{
    for (int i = 0; i < BLOCKS; i++)
        blocks[i] = memset(malloc(size), 1, touched);
}

/* One block in `every` stays, and so does the last. */
static void thin_out(int every)
{
    for (int i = 0; i < BLOCKS - 1; i++) {
        if (i % every)
            free(blocks[i]);
    }
}

static void *take_turn(void *unused)
{
    fill(4000, 4000);
    thin_out(BLOCKS);
    if (trims)
        malloc_trim(0);
    sem_post(&has_worked);
    pause();
    return unused;
}

static void take_turns(void)
{
    pthread_t thread = 0;
    sem_init(&has_worked, 0, 0);
    for (int i = 0; i < THREADS; i++) {
        pthread_create(&thread, NULL, take_turn, NULL);
        sem_wait(&has_worked);
    }
}

static void reuse_in_child(void)
{
    fill(4000, 4000);
    if (fork() > 0) {
        wait(NULL);
        return;
    }
    for (int i = 0; i < BLOCKS; i++) {
        free(blocks[i]);
        blocks[i] = memset(malloc(4000), 2, 4000);
    }
}

/* Each round frees a block of the round before. It ends when the file "stop" appears. */
static void serve(void)
{
    void *kept = memset(malloc(64 << 20), 1, 8 << 20);
    void *last = malloc(100);
    for (int round = 0; round < 2000 && access("stop", F_OK) != 0; round++) {
        for (int i = 0; i < 200; i++) {
            free(last);
            last = calloc(2, 32);
        }
        usleep(10000);
    }
    puts("served");
    free(last);
    free(kept);
}

int main(int count, char **arguments)
{
    const char *kind = arguments[1];
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    trims = strcmp(kind, "trims") == 0;
    if (strcmp(kind, "tuned") == 0)
        mallopt(M_ARENA_MAX, 3);
    if (trims || strcmp(kind, "turns") == 0 || strcmp(kind, "tuned") == 0)
        take_turns();
    for (int i = 0; strcmp(kind, "slabs") == 0 && i < 20; i++)
        blocks[i] = memset(malloc(1 << 20), 1, 1 << 20);
    if (strcmp(kind, "slabs") == 0 && count > 2)
        execv(arguments[2], arguments + 2);
    if (strcmp(kind, "sparse") == 0)
        fill(64 << 10, 4 << 10);
    if (strcmp(kind, "prefork") == 0)
        reuse_in_child();
    if (strcmp(kind, "serve") == 0)
        serve();
    for (long i = 0; strcmp(kind, "churn") == 0 && count > 2 && i < strtol(arguments[2], NULL, 10);
         i++)
        free(malloc(16 + (size_t)i % 200));
    if (strcmp(kind, "burst") == 0) {
        fill(10000, 10000);
        thin_out(100);
        _exit(0);
    }
    return 0;
}

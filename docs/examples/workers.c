/* Six threads take turns to fill some 12 MB and to free all but a little of it.
 *
 *   workers pool    every thread waits for the end of the program
 *   workers relay   every thread has ended before the next one starts
 *
 * With any other argument it allocates nothing. */
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WORKERS = 6, RECORDS = 6000, KEPT_ONE_IN = 100 };

static sem_t finished;
static bool is_pool;
static char *volatile records[RECORDS];

static void *work(void *unused)
{
    for (size_t i = 0; i < RECORDS; i++) {
        const size_t size = 1000 + i * 13 % 2000;
        records[i] = calloc(1, size);
        if (records[i])
            memset(records[i], 'x', size);
    }
    for (size_t i = 1; i <= RECORDS; i++) {
        if (i % KEPT_ONE_IN != 0)
            free(records[i - 1]);
    }
    sem_post(&finished);
    if (is_pool)
        pause();
    return unused;
}

int main(int argc, char **argv)
{
    is_pool = argc == 2 && strcmp(argv[1], "pool") == 0;
    if (!is_pool && (argc != 2 || strcmp(argv[1], "relay") != 0))
        return 0;
    sem_init(&finished, 0, 0);
    for (int i = 0; i < WORKERS; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, work, NULL) != 0)
            return 1;
        sem_wait(&finished);
        if (!is_pool)
            pthread_join(thread, NULL);
    }
    return 0;
}

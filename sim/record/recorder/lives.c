#include "sim/record/recorder/lives.h"

#include <errno.h>

static void swap_places(Lives *lives, uint32_t one, uint32_t other)
{
    const uint16_t slot = lives->order[one];
    lives->order[one] = lives->order[other];
    lives->order[other] = slot;
    lives->slots[lives->order[one]].place = one;
    lives->slots[slot].place = other;
}

Life *lives_add(Lives *lives, uint32_t thread)
{
    if (lives->alive == MAX_LIVES)
        return NULL;
    if (lives->alive == lives->used)
        lives->order[lives->used++] = (uint16_t)lives->alive;
    Life *life = &lives->slots[lives->order[lives->alive]];
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    if (pthread_mutex_init(&life->held, &robust) != 0 || pthread_mutex_trylock(&life->held) != 0)
        return NULL;
    life->thread = thread;
    life->place = lives->alive++;
    return life;
}

void lives_expect_end(Lives *lives, const Life *life)
{
    if (life->place >= lives->ending)
        swap_places(lives, life->place, lives->ending++);
}

/* It goes backwards, since a removal changes only the places from its own on. */
void lives_reap(Lives *lives, uint32_t count, void (*report)(uint32_t thread))
{
    for (uint32_t place = count; place-- > 0;) {
        Life *life = &lives->slots[lives->order[place]];
        if (pthread_mutex_trylock(&life->held) != EOWNERDEAD)
            continue;
        pthread_mutex_unlock(&life->held);
        pthread_mutex_destroy(&life->held);
        report(life->thread);
        if (life->place < lives->ending)
            swap_places(lives, life->place, --lives->ending);
        swap_places(lives, life->place, --lives->alive);
    }
}

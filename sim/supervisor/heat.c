#include "sim/supervisor/heat.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

/* Tells the worker that there are no more turns, and waits until it has ended. */
static bool finish(Watch *watch, Running *running)
{
    if (!running->task)
        return true;
    running->waiting = false;
    shutdown(running->worker.baton, SHUT_WR);
    return watch_finish_one(watch);
}

/* Waits until the worker is ready for a turn, or has ended. */
static bool await_baton(Watch *watch, Running *running)
{
    struct pollfd baton = {running->worker.baton, .events = POLLIN};
    while (poll(&baton, 1, watch_patience_ms(watch)) <= 0) {
        watch_look(watch);
        const bool going = watch_collect(watch, running);
        if (!running->task)
            return going;
    }
    char byte = 0;
    if (read(baton.fd, &byte, 1) != 1)
        return finish(watch, running);
    watch_count_time(watch);
    running->waiting = true;
    return true;
}

static bool give_turn(Watch *watch, Running *running)
{
    running->waiting = false;
    send(running->worker.baton, "", 1, MSG_NOSIGNAL);
    return await_baton(watch, running);
}

/* `seconds` is what the task's turns in this heat have taken. */
static bool has_turn(const Heat *heat, const Task *task, size_t round, double seconds)
{
    if (!task || round == 0)
        return task != NULL;
    const double each = seconds / (double)round;
    return task_can_afford(task, each) &&
           (seconds < heat->seconds || (round < heat->fewest_turns && each < 1));
}

bool run_heat(const Pool *pool, const Heat *heat, Error *error)
{
    Watch watch = {pool, STAGE_TIME, .error = error};
    double *warm_at = must_alloc(heat->count, sizeof *warm_at);
    bool going = true;
    for (size_t i = 0; going && i < heat->count; i++) {
        going = watch_start(&watch, heat->tasks[i]) && await_baton(&watch, &watch.workers.items[i]);
        warm_at[i] = heat->tasks[i]->seconds;
    }
    for (size_t round = 0, anchor_turns = 0; going && anchor_turns == round; round++) {
        for (size_t i = 0; going && i < heat->count; i++) {
            Running *running = &watch.workers.items[i];
            if (!has_turn(heat, running->task, round, heat->tasks[i]->seconds - warm_at[i]))
                continue;
            anchor_turns += running->task == heat->anchor;
            going = give_turn(&watch, running);
        }
    }
    for (size_t i = 0; going && i < heat->count; i++)
        going = finish(&watch, &watch.workers.items[i]);
    watch_close(&watch);
    free(warm_at);
    return going;
}

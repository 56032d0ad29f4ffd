#include "sim/worker/send.h"

#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>

sigjmp_buf way_out;

static struct {
    Wire wire;
    size_t op_count;
    void *progress;
    uint64_t whole_up_to; /* the place in the file where the last complete fact ends */
} stream;

Progress *facts_open(int file, size_t op_count)
{
    stream.wire = (Wire){.file = file, .offset = stream.whole_up_to = FACTS_START};
    stream.op_count = op_count;
    stream.progress = mmap(NULL, FACTS_START, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    return stream.progress == MAP_FAILED ? NULL : stream.progress;
}

void facts_close(void)
{
    munmap(stream.progress, FACTS_START);
}

void facts_abandon(void)
{
    stream.wire.file = -1;
}

void send_fact(Fact *fact)
{
    /* A timeout may have interrupted the last fact. This one then takes its place. */
    Wire *wire = &stream.wire;
    if (wire->offset > stream.whole_up_to)
        wire->offset = stream.whole_up_to;
    wire->used = (size_t)(stream.whole_up_to - wire->offset);
    wire_fact(wire, fact, stream.op_count);
    stream.whole_up_to = wire->offset + wire->used;
    /* These must arrive even if the allocator ends the process next. */
    if (fact->kind == FACT_OPENED || fact->kind == FACT_FAULT || fact->kind == FACT_FIGURE ||
        fact->kind >= FACT_ARENAS)
        wire_flush(wire);
}

void send_figure(FigureId id, double value)
{
    send_fact(&(Fact){FACT_FIGURE, .figure = {id, value}});
}

void send_caveat(CaveatId id, uint64_t count)
{
    send_fact(&(Fact){FACT_CAVEAT, .caveat = {id, count}});
}

void give_up(unsigned obstacle, const char *text)
{
    Fact fact = {FACT_OBSTACLE, .obstacle = {obstacle, .number = errno}};
    snprintf(fact.obstacle.text, sizeof fact.obstacle.text, "%s", text ? text : "");
    send_fact(&fact);
    siglongjmp(way_out, OUT_BY_OBSTACLE);
}

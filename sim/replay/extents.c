/* Each range is two marks in a set of integers: an even one for its first unit and an odd one for
 * its last. A new range is clear if the next mark from its start is even and lies past its end; an
 * odd one would close a range that encloses it. The set is a radix tree with 64 ways. */
#include "sim/replay/extents.h"

enum { WAY_BITS = 6, LOWEST_SHIFT = WAY_BITS };

#define NO_MARK UINT64_MAX

static unsigned way_of(uint64_t mark, unsigned shift)
{
    return mark >> shift & 63;
}

static uint64_t bit(unsigned position)
{
    return UINT64_C(1) << position;
}

void extents_start(Extents *extents, uint64_t span, uint64_t unit)
{
    *extents = (Extents){.unit_log = (unsigned)__builtin_ctzll(unit), .top_shift = LOWEST_SHIFT};
    while (2 * (span / unit + 1) >> extents->top_shift >= 64)
        extents->top_shift += WAY_BITS;
    PUSH(extents->nodes, (ExtentNode){0});
}

void extents_free(Extents *extents)
{
    free(extents->nodes.items);
    *extents = (Extents){0};
}

static void insert(Extents *extents, uint64_t mark)
{
    size_t node = 0;
    for (unsigned shift = extents->top_shift; shift > LOWEST_SHIFT; shift -= WAY_BITS) {
        const unsigned way = way_of(mark, shift);
        if (!extents->nodes.items[node].children[way]) {
            extents->nodes.items[node].children[way] = extents->nodes.count;
            PUSH(extents->nodes, (ExtentNode){0});
        }
        extents->nodes.items[node].occupied |= bit(way);
        node = extents->nodes.items[node].children[way];
    }
    extents->nodes.items[node].occupied |= bit(way_of(mark, LOWEST_SHIFT));
    extents->nodes.items[node].children[way_of(mark, LOWEST_SHIFT)] |= bit(way_of(mark, 0));
}

/* Returns whether the node has become empty. */
static bool erase(ExtentNode *nodes, size_t index, unsigned shift, uint64_t mark)
{
    ExtentNode *node = &nodes[index];
    const unsigned way = way_of(mark, shift);
    const bool emptied = shift == LOWEST_SHIFT
                             ? (node->children[way] &= ~bit(way_of(mark, 0))) == 0
                             : erase(nodes, node->children[way], shift - WAY_BITS, mark);
    if (emptied)
        node->occupied &= ~bit(way);
    return node->occupied == 0;
}

/* The least mark from `from` up in this node, or NO_MARK. */
static uint64_t next_mark(const ExtentNode *nodes, size_t index, unsigned shift, uint64_t from)
{
    const ExtentNode *node = &nodes[index];
    const unsigned first = way_of(from, shift);
    for (uint64_t ways = node->occupied >> first << first; ways; ways &= ways - 1) {
        const unsigned way = (unsigned)__builtin_ctzll(ways);
        const uint64_t at = way == first ? from : ((from >> shift) - first + way) << shift;
        if (shift > LOWEST_SHIFT) {
            const uint64_t found = next_mark(nodes, node->children[way], shift - WAY_BITS, at);
            if (found != NO_MARK)
                return found;
        } else if (node->children[way] >> way_of(at, 0)) {
            return at + (uint64_t)__builtin_ctzll(node->children[way] >> way_of(at, 0));
        }
    }
    return NO_MARK;
}

static uint64_t first_mark(const Extents *extents, uint64_t start)
{
    return 2 * (start >> extents->unit_log);
}

static uint64_t last_mark(const Extents *extents, uint64_t start, uint64_t size)
{
    return first_mark(extents, start + size - 1) + 1;
}

bool extents_add(Extents *extents, uint64_t start, uint64_t size)
{
    const uint64_t next =
        next_mark(extents->nodes.items, 0, extents->top_shift, first_mark(extents, start));
    if (next != NO_MARK && (next % 2 == 1 || next < last_mark(extents, start, size)))
        return false;
    insert(extents, first_mark(extents, start));
    insert(extents, last_mark(extents, start, size));
    return true;
}

void extents_remove(Extents *extents, uint64_t start, uint64_t size)
{
    erase(extents->nodes.items, 0, extents->top_shift, first_mark(extents, start));
    erase(extents->nodes.items, 0, extents->top_shift, last_mark(extents, start, size));
}

void extents_prefetch(const Extents *extents, uint64_t start, uint64_t size)
{
    const uint64_t mark = first_mark(extents, start);
    const ExtentNode *node = extents->nodes.items;
    for (unsigned shift = extents->top_shift; shift > LOWEST_SHIFT; shift -= WAY_BITS)
        node = &extents->nodes.items[node->children[way_of(mark, shift)]];
    __builtin_prefetch(&node->occupied);
    __builtin_prefetch(&node->children[way_of(mark, LOWEST_SHIFT)]);
    __builtin_prefetch(&node->children[way_of(last_mark(extents, start, size), LOWEST_SHIFT)]);
}

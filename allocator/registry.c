/* The built-in designs, in the order in which they are listed. */
#include "allocator/mmsim.h"
#include "allocator/parts/bytes.h"

/* clang-format off */
#define DESIGNS(X) \
    X(dense)       \
    X(bump)        \
    X(reuse)       \
    X(stack)       \
    X(free_list)   \
    X(block_list)  \
    X(implicit)    \
    X(explicit)    \
    X(segregated)  \
    X(buddy)       \
    X(tlsf)        \
    X(slab)
/* clang-format on */

#define DECLARE(name) extern const MmsDesign mms_##name##_counting;
#define ENTRY(name) {&mms_design_##name, &mms_##name##_counting},

DESIGNS(DECLARE)

static const struct {
    const MmsDesign *plain;
    const MmsDesign *counting;
} designs[] = {DESIGNS(ENTRY)};

enum { DESIGN_COUNT = sizeof designs / sizeof designs[0] };

const MmsDesign *mms_design_at(size_t index)
{
    return index < DESIGN_COUNT ? designs[index].plain : NULL;
}

const MmsDesign *mms_design(const char *name)
{
    for (size_t i = 0; i < DESIGN_COUNT; i++) {
        if (strcmp(designs[i].plain->name, name) == 0)
            return designs[i].plain;
    }
    return NULL;
}

const MmsDesign *mms_counting_twin(const MmsDesign *design)
{
    for (size_t i = 0; i < DESIGN_COUNT; i++) {
        if (designs[i].plain == design)
            return designs[i].counting;
    }
    return NULL;
}

/* An allocator as tutorials teach it. Every block has a header, and all blocks form one list. A
 * free block is used again as it is: nothing is split or merged. Sizes are rounded up to 8 bytes.
 */
#include <stdbool.h>
#include <stdint.h>
#include <unistd.h>

typedef enum { FIRST_FIT, BEST_FIT } Policy;

typedef struct Header {
    struct Header *next;
    size_t size;
    bool is_free;
} Header;

static Header *newest;

static Header *find_free(size_t size, Policy policy)
{
    Header *found = NULL;
    for (Header *block = newest; block; block = block->next) {
        if (!block->is_free || block->size < size)
            continue;
        if (policy == FIRST_FIT)
            return block;
        if (!found || block->size < found->size)
            found = block;
    }
    return found;
}

void *heap_alloc(size_t size, Policy policy)
{
    if (size > INTPTR_MAX / 2)
        return NULL;
    size = (size + 7) / 8 * 8;
    Header *block = find_free(size, policy);
    if (!block) {
        block = sbrk((intptr_t)(sizeof *block + size));
        if ((intptr_t)block == -1)
            return NULL;
        *block = (Header){.next = newest, .size = size};
        newest = block;
    }
    block->is_free = false;
    return block + 1;
}

void heap_free(void *payload)
{
    if (payload)
        ((Header *)payload - 1)->is_free = true;
}

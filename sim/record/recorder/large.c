#include "sim/record/recorder/large.h"

#include "sim/record/touched.h"

#include <errno.h>
#include <sys/mman.h>

enum { PAGES_AT_ONCE = 1024 };

static size_t resident_part(LargeBlock block)
{
    static unsigned char is_resident[PAGES_AT_ONCE];
    const size_t page = (size_t)getpagesize();
    const uintptr_t end = block.address + (size_t)block.size;
    Touched touched = {block.address, end, page, .pages = 0};
    for (uintptr_t at = block.address / page * page; at < end; at += PAGES_AT_ONCE * page) {
        const size_t left = (end - at + page - 1) / page;
        const size_t count = left < PAGES_AT_ONCE ? left : PAGES_AT_ONCE;
        if (mincore((void *)at, count * page, is_resident) != 0)
            return SIZE_MAX;
        for (size_t i = 0; i < count; i++)
            touched_add_page(&touched, at + i * page, is_resident[i] & 1);
    }
    return (size_t)touched_bytes(&touched);
}

size_t large_measure(LargeBlock block)
{
    const int saved_errno = errno;
    const size_t touched = resident_part(block);
    errno = saved_errno;
    return touched;
}

void large_note(LargeBlock *block, size_t touched, Writer *writer)
{
    const int saved_errno = errno;
    if (touched < block->size)
        writer_put(writer,
                   (Event){.result = block->address, .size = touched, .kind = EVENT_TOUCHED});
    *block = (LargeBlock){0};
    errno = saved_errno;
}

void large_measure_all(LargeBlocks *blocks, Writer *writer)
{
    for (LargeBlock *block = blocks->places; block < blocks->places + LARGE_PLACES; block++) {
        if (block->address)
            large_note(block, large_measure(*block), writer);
    }
}

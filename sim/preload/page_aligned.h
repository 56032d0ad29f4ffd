/* The two page-aligned members of the malloc family, for a library that has defined memalign. */
#ifndef SIM_PAGE_ALIGNED_H
#define SIM_PAGE_ALIGNED_H

EXPORT void *valloc(size_t size)
{
    return memalign((size_t)sysconf(_SC_PAGESIZE), size);
}

EXPORT void *pvalloc(size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return memalign(page, size > SIZE_MAX - page ? SIZE_MAX : (size + page - 1) / page * page);
}

#endif

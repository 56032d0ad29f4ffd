/* A malloc library that gives itself away: it notes each call for 12,345 bytes in $MARKS. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): glibc's names for its own */
void *__libc_malloc(size_t size);
void *__libc_realloc(void *payload, size_t size);
void __libc_free(void *payload);
/* NOLINTEND(bugprone-reserved-identifier) */

void *malloc(size_t size)
{
    const char *marks = size == 12345 ? getenv("MARKS") : NULL;
    if (marks) {
        const int file = open(marks, O_WRONLY | O_CREAT | O_APPEND, 0600);
        if (write(file, "x", 1) != 1)
            abort();
        close(file);
    }
    return __libc_malloc(size);
}

void *realloc(void *payload, size_t size)
{
    return __libc_realloc(payload, size);
}

void free(void *payload)
{
    __libc_free(payload);
}

/* Reads a process's use of memory from /proc. Both the recorded process and the collector do, so
 * nothing here allocates. */
#ifndef SIM_RECORD_MEMORY_USE_H
#define SIM_RECORD_MEMORY_USE_H

#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* All are resident bytes, and all are 0 if they could not be read. */
typedef struct {
    uint64_t anonymous;
    uint64_t from_files; /* code, mapped files and shared memory, which includes the ring */
    uint64_t highest;    /* the most that the two have ever added up to */
} MemoryUse;

static inline uint64_t bytes_in_status(const char *status, const char *field)
{
    const char *line = strstr(status, field);
    return line ? strtoull(line + strlen(field), NULL, 10) * 1024 : 0;
}

static inline MemoryUse read_memory_use(const char *status_path)
{
    char status[2048];
    const int file = open(status_path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return (MemoryUse){0};
    const ssize_t length = read(file, status, sizeof status - 1);
    close(file);
    status[length > 0 ? length : 0] = '\0';
    if (!strstr(status, "\nVmData:")) /* It follows the fields below, so they are whole. */
        return (MemoryUse){0};
    return (MemoryUse){bytes_in_status(status, "\nRssAnon:"),
                       bytes_in_status(status, "\nRssFile:") +
                           bytes_in_status(status, "\nRssShmem:"),
                       bytes_in_status(status, "\nVmHWM:")};
}

#endif

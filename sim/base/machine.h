/* How much memory there is for this process. */
#ifndef SIM_BASE_MACHINE_H
#define SIM_BASE_MACHINE_H

#include <stdint.h>

/* The machine's memory, or the limit of the process's control group if that is lower. */
uint64_t machine_memory(void);

/* The machine's memory, whatever the control group allows. */
uint64_t physical_memory(void);

/* Returns the lowest limit of the control groups that `membership` names, and of the groups above
 * them, or UINT64_MAX. It is laid out as /proc/self/cgroup is, and `root` as /sys/fs/cgroup. */
uint64_t cgroup_memory_limit(const char *membership, const char *root);

#endif

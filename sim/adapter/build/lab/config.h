/* Stands in for the malloc lab's config.h, for the two constants that solutions take from it. */
#ifndef MMSIM_LAB_CONFIG_H
#define MMSIM_LAB_CONFIG_H

#ifndef ALIGNMENT
#define ALIGNMENT 16
#endif
#ifndef MAX_HEAP
#define MAX_HEAP (100 << 20)
#endif

#endif

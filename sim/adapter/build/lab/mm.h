/* Stands in for the malloc lab's mm.h, of any generation, where a file comes without it. */
#ifndef MMSIM_LAB_MM_H
#define MMSIM_LAB_MM_H

#include <stddef.h>
#include <stdio.h>

void *mm_malloc(size_t size);
void mm_free(void *payload);
void *mm_realloc(void *payload, size_t size);
void *mm_calloc(size_t count, size_t size);

/* Their types differ between generations, so mmsim tries which ones the file compiles with. */
#ifdef MMSIM_INIT_TYPE
MMSIM_INIT_TYPE mm_init(void);
#endif
#ifdef MMSIM_CHECK_TYPE
MMSIM_CHECK_TYPE mm_checkheap();
#endif

/* The oldest generation asks who wrote the file. Two more authors fit, as in some courses. */
typedef struct {
    char *teamname;
    char *name1;
    char *id1;
    char *name2;
    char *id2;
    char *name3;
    char *id3;
    char *name4;
    char *id4;
} team_t;

#endif

/* Memory for tables that grow with a trace. Large ones lie in huge pages where the system has them:
 * on a long trace, faulting small pages in takes longer than the work that is done on them, and a
 * forked replay pays for each page again. */
#ifndef SIM_BASE_BULK_H
#define SIM_BASE_BULK_H

#include <stddef.h>

/* As realloc, but what is added is zeroed and a table never shrinks. Ends the program as
 * must_realloc does. */
__attribute__((returns_nonnull)) void *bulk_grow(void *table, size_t count, size_t size);

/* Gives back the memory of a large table's first bytes, which must not be read again. */
void bulk_forget(void *table, size_t bytes);

void bulk_free(void *table);

/* RESERVE, for a VECTOR whose items are such a table. */
#define BULK_RESERVE(vector, needed)                                                               \
    ((needed) > (vector).capacity                                                                  \
         ? (void)((vector).capacity = (needed) + (needed) / 2 + 8,                                 \
                  (vector).items =                                                                 \
                      bulk_grow((vector).items, (vector).capacity, sizeof *(vector).items))        \
         : (void)0)

#endif

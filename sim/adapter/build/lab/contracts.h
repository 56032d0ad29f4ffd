/* Stands in for the malloc lab's contracts.h: assertions that count only with -DDEBUG. */
#ifndef MMSIM_LAB_CONTRACTS_H
#define MMSIM_LAB_CONTRACTS_H

#include <assert.h>

#ifdef DEBUG
#define ASSERT(condition) assert(condition)
#else
#define ASSERT(condition) ((void)0)
#endif
#define REQUIRES(condition) ASSERT(condition)
#define ENSURES(condition) ASSERT(condition)

#endif

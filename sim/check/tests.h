/* The tests of the contract. Each has several cases, and each case is a trace for a new heap. */
#ifndef SIM_CHECK_TESTS_H
#define SIM_CHECK_TESTS_H

#include "sim/check/script.h"

/* Most requests may fail. This says what a test learns if one is refused that may not. */
typedef enum { SHOWS_NOTHING, SHOWS_NO_RECOVERY, SHOWS_LOSS, SHOWS_NO_MERGE } RefusalMeaning;

typedef struct {
    const char *name;
    const char *summary;
    size_t cases;
    void (*write)(Script *script, size_t number);
    unsigned needs; /* features */
    RefusalMeaning refusal;
    bool serves_vast;  /* it lets the allocator really take gigabytes */
    bool starts_twice; /* it calls the init function again, as the lab's driver does */
    bool has_no_end;   /* any number is a case, so a budget can be spent on it */
} Test;

enum { TESTS = 16 };

/* The first test also shows which sizes the allocator serves, which the others need to know. */
extern const Test all_tests[TESTS];

#endif

/* The config.h of a course's handout, which sets the alignment, the heap's limit and the scores. */
#ifndef SIM_ADAPTER_BUILD_CONFIG_H
#define SIM_ADAPTER_BUILD_CONFIG_H

#include "sim/adapter/build/compile.h"

enum { CONFIG_VALUES = 19 };

typedef struct {
    bool exists;
    double values[CONFIG_VALUES];
    char trace_names[4096]; /* each is followed by a newline */
} Config;

/* Reads the adapter's config.h, if it has one. The names of traces cost a run of the compiler. */
void read_config(Build *build, bool with_trace_names, Config *config);

/* Returns the value of a macro that config.c lists, or NaN. */
double config_value(const Config *config, const char *name);

#endif

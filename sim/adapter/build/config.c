#include "sim/adapter/build/config.h"

#include "sim/adapter/build/constants.h"

#include <math.h>
#include <stdio.h>

enum { NAME_BYTES = 256, MOST_TRACE_NAMES = 256 };

static const char *const config_names[CONFIG_VALUES] = {"ALIGNMENT",
                                                        "R_ALIGNMENT",
                                                        "MAX_HEAP",
                                                        "MAX_DENSE_HEAP",
                                                        "MAX_HEAP_SIZE",
                                                        "UTIL_WEIGHT",
                                                        "MIN_SPACE",
                                                        "MAX_SPACE",
                                                        "MIN_SPEED",
                                                        "MAX_SPEED",
                                                        "MIN_SPEED_RATIO",
                                                        "MAX_SPEED_RATIO",
                                                        "AVG_LIBC_THRUPUT",
                                                        "UTIL_WEIGHT_CHECKPOINT",
                                                        "MIN_SPACE_CHECKPOINT",
                                                        "MAX_SPACE_CHECKPOINT",
                                                        "MIN_SPEED_RATIO_CHECKPOINT",
                                                        "MAX_SPEED_RATIO_CHECKPOINT",
                                                        "MEM_ALLOWANCE"};

double config_value(const Config *config, const char *name)
{
    for (size_t i = 0; config->exists && i < CONFIG_VALUES; i++) {
        if (strcmp(config_names[i], name) == 0)
            return config->values[i];
    }
    return NAN;
}

static void read_trace_names(Build *build, const UserFile *file, Config *config)
{
    char *object = compile_constants(build, file,
                                     "static const char mmsim_names[][256] "
                                     "MMSIM_KEEP(\"mmsim_names\") = {DEFAULT_TRACEFILES};\n");
    char *names = must_alloc(MOST_TRACE_NAMES, NAME_BYTES);
    const size_t size =
        object ? read_constant(object, "mmsim_names", names, (size_t)MOST_TRACE_NAMES * NAME_BYTES)
               : 0;
    for (size_t at = 0; at < size; at += NAME_BYTES) {
        const size_t length = strlen(config->trace_names);
        snprintf(config->trace_names + length, sizeof config->trace_names - length, "%.255s\n",
                 names + at);
    }
    free(names);
    free(object);
}

/* Warns of the values that could not be worked out, and makes them count as absent. */
static void drop_unknown_values(Build *build, double *values, const char *path)
{
    size_t unknown = 0;
    for (size_t i = 0; i < CONFIG_VALUES; i++)
        unknown += isinf(values[i]) != 0;
    if (unknown == CONFIG_VALUES)
        NOTE(build, "warning: %s does not compile by itself, so nothing is taken from it", path);
    for (size_t i = 0; i < CONFIG_VALUES; i++) {
        if (!isinf(values[i]))
            continue;
        values[i] = NAN;
        if (unknown < CONFIG_VALUES)
            NOTE(build, "warning: %s: %s is not a constant number, so it is not used", path,
                 config_names[i]);
    }
}

void read_config(Build *build, bool with_trace_names, Config *config)
{
    const UserFile file = {.path = build->adapter->config};
    config->exists = file.path != NULL;
    if (!config->exists)
        return;
    evaluate_all(build, &file, config_names, CONFIG_VALUES, config->values);
    drop_unknown_values(build, config->values, file.path);
    if (with_trace_names)
        read_trace_names(build, &file, config);
}

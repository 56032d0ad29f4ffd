#include "sim/cli/trace_files.h"

#include "sim/base/units.h"
#include "sim/cli/messages.h"
#include "sim/cli/no_effect.h"
#include "sim/cli/outputs.h"
#include "sim/elf/naming.h"
#include "sim/io/output.h"

const Flag trace_output_flags[] = {
    {"to", 0, "json|jsonl|csv|rep", "the format to write (default: by the extension, or json)",
     flag_text, offsetof(Options, trace_format)},
    {"lab", 0, "2002|2013|2016",
     "write a .rep for this lab's driver (default: one that all accept)", flag_lab,
     offsetof(Options, trace_lab)},
    {0},
};

bool load_named_trace(const Options *options, const char *path, Trace *trace)
{
    Error error;
    output_protect(path);
    if (load_trace(options, path, trace, &error) != LOAD_OK) {
        say("%s", error.message);
        return false;
    }
    warn_all(&trace->warnings);
    return true;
}

bool load_measurable_trace(const Options *options, const char *path, Trace *trace)
{
    if (!load_named_trace(options, path, trace))
        return false;
    if (!trace->is_test)
        return true;
    say("%s has \"may_fail\" or \"no_memory\", so it cannot be measured; 'mmsim run' checks it",
        path);
    trace_free(trace);
    return false;
}

const Format *prepare_trace_output(const Options *options, const char *path, Error *error)
{
    const Format *format = format_for_writing(path, options->trace_format, error);
    no_effect(options, "--lab", format && strcmp(format->name, "rep") != 0,
              "unless the output is a .rep file");
    return format && check_output(path, OUTPUT_TRACE, error) ? format : NULL;
}

void warn_of_lost_data(const char *path, const WriteOptions *writing)
{
    for (const Loss *loss = writing->losses.items; loss != END_OF(writing->losses); loss++) {
        if (loss->noun)
            say("warning: %s: %s %s%s %s", path, show_count(loss->count).text, loss->noun,
                plural(loss->count), loss->fate);
        else
            say("warning: %s: %s", path, loss->fate);
    }
}

bool save_trace_output(const Options *options, const Trace *trace, const char *path,
                       const Format *format, Error *error)
{
    WriteOptions writing = {.lab = options->trace_lab};
    const bool saved = trace_save(trace, path, format, &writing, error);
    if (saved)
        warn_of_lost_data(path, &writing);
    free(writing.losses.items);
    return saved;
}

LoadStatus load_trace(const Options *options, const char *path, Trace *trace, Error *error)
{
    const LoadStatus status = trace_load(path, &options->reading, trace, error);
    if (status != LOAD_OK || !options->symbols ||
        symbols_name_stacks(trace, options->symbols, error))
        return status;
    trace_free(trace);
    return LOAD_BROKEN;
}

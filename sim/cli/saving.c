#include "sim/cli/saving.h"

#include "sim/cli/command.h"
#include "sim/io/output.h"

static const char *format_name;
static int lab;

const Flag trace_output_flags[] = {
    {"to", 0, "json|jsonl|rep", "the format to write (default: by the extension; json for -)",
     flag_text, &format_name},
    {"lab", 0, "2002|2013|2016", "write a .rep for this lab's driver (default: one for all)",
     flag_lab, &lab},
    {0},
};

const Format *prepare_trace_output(const char *path, Error *error)
{
    const Format *format = format_for_writing(path, format_name, error);
    return format && output_check(path, error) ? format : NULL;
}

bool save_trace_output(const Trace *trace, const char *path, const Format *format, Error *error)
{
    WriteOptions writing = {.lab = lab};
    const bool saved = trace_save(trace, path, format, &writing, error);
    for (size_t i = 0; saved && i < writing.losses.count; i++)
        say("warning: %s: %s", path, writing.losses.items[i]);
    strings_free(&writing.losses);
    return saved;
}

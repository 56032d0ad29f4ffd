#include "sim/cli/outputs.h"

#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/result/saved.h"
#include "sim/trace/format.h"

#include <sys/stat.h>

static bool has_source_name(const char *path)
{
    const char *dot = strrchr(base_name(path), '.');
    return (dot && is_one_of(dot + 1, "c h cc cpp cxx c++ hh hpp hxx inc s so a o mk py sh rs")) ||
           is_one_of(base_name(path), "Makefile GNUmakefile CMakeLists.txt");
}

/* A trace with a fault, or with keys that we do not know, is still somebody's work. So any JSON
 * counts that is more than an empty placeholder. */
static const char *precious_content(const char *path, OutputKind kind)
{
    enum { PLACEHOLDER_BYTES = 8, ADAPTER_KEY_WITHIN = 200 };
    Input input;
    Error ignored;
    const bool opened = input_open(&input, path, &ignored);
    Span text = input.window;
    while (opened && !span_empty(text) && strchr(" \t\n", *text.at))
        text.at++;
    const bool is_markup = opened && !span_empty(text) && *text.at == '<';
    const bool is_json = opened && span_length(text) > PLACEHOLDER_BYTES && strchr("{[", *text.at);
    const bool is_results = opened && (starts_like_results(text) ||
                                       take_text(&(Span){text.at, text.end}, "{\"format\": 1"));
    const bool is_score = opened && take_text(&(Span){text.at, text.end}, "{\"score\":");
    text.end = opened ? text.at + MIN(span_length(text), ADAPTER_KEY_WITHIN) : NULL;
    const bool is_adapter = is_json && span_find(text, "\"adapter\":");
    input_close(&input);
    if (is_adapter)
        return "an adapter";
    if (kind == OUTPUT_TRACE || is_markup || (kind == OUTPUT_GRADESCOPE && is_score))
        return NULL;
    if (is_results)
        return kind == OUTPUT_RESULTS ? NULL : "saved results";
    return is_json || looks_like_trace(path) ? "a trace, or what looks like one" : NULL;
}

bool check_output(const char *path, OutputKind kind, Error *error)
{
    struct stat file;
    if (!output_check(path, error))
        return false;
    if (!path || strcmp(path, "-") == 0 || strncmp(path, "/dev/", strlen("/dev/")) == 0 ||
        stat(path, &file) != 0 || !S_ISREG(file.st_mode) || file.st_size == 0)
        return true;
    const char *content = has_source_name(path) ? "code" : precious_content(path, kind);
    return !content || FAIL(error,
                            "%s holds %s, which this output would replace; name another file, or "
                            "delete it first",
                            path, content);
}

bool check_plot(const char *path, Error *error)
{
    if (path && !chart_format_of(path))
        return FAIL(error, "%s: a chart's name must end in .svg, .png or .pdf", path);
    return check_output(path, OUTPUT_OTHER, error);
}

bool save_plot(Charts charts, const char *path, Error *error)
{
    const bool drawn =
        charts.count == 0
            ? FAIL(error, "nothing to draw in %s: no replay got far enough to be measured", path)
            : gnuplot_is_installed(error) &&
                  chart_draw(charts.items, chart_format_of(path), error) &&
                  chart_write_image(charts.items, path, error);
    charts_free(&charts);
    return drawn;
}

/* Writes a chart's files and has gnuplot draw it. */
#include "sim/base/cleanup.h"
#include "sim/base/embed.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/chart/chart.h"
#include "sim/io/output.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

EMBED(style_gp, "analysis/style.gp");
EMBED(replays_gp, "analysis/replays.gp");
EMBED(sizes_gp, "analysis/sizes.gp");

static const char call_style[] = "call here.\"style.gp\" ARG1 ARG2\n";

/* The scripts load these shared parts after the style, and in this order. */
static const struct {
    const char *line, *text;
} parts[] = {{"load here.\"replays.gp\"\n", replays_gp}, {"load here.\"sizes.gp\"\n", sizes_gp}};

bool is_chart_format(const char *format)
{
    return strcmp(format, "svg") == 0 || strcmp(format, "png") == 0 || strcmp(format, "pdf") == 0;
}

const char *chart_format_of(const char *path)
{
    return has_suffix(path, ".svg")   ? "svg"
           : has_suffix(path, ".png") ? "png"
           : has_suffix(path, ".pdf") ? "pdf"
                                      : NULL;
}

bool gnuplot_is_installed(Error *error)
{
    char *path = find_program("gnuplot");
    const bool found = path != NULL;
    free(path);
    return found || FAIL(error, "charts need gnuplot, which is not installed; on Debian or Ubuntu: "
                                "apt install gnuplot-nox");
}

/* Returns the script with its file names and the shared parts in it, so that it runs alone. */
static char *whole_script(const char *script, const char *name, const char *format)
{
    TextStream text;
    FILE *out = text_open(&text);
    const char *rest = strstr(script, call_style);
    fprintf(out, "%.*sdata = here.\"%s.tsv\"\nimage = here.\"%s.%s\"\n\n%s", (int)(rest - script),
            script, name, name, format, style_gp);
    rest += strlen(call_style);
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const char *line = strstr(rest, parts[i].line);
        if (line) {
            fprintf(out, "%.*s\n%s", (int)(line - rest), rest, parts[i].text);
            rest = line + strlen(parts[i].line);
        }
    }
    fputs(rest, out);
    return text_close(&text);
}

static bool write_sources(const Chart *chart, const char *folder, const char *name,
                          const char *format, Error *error)
{
    char *script = whole_script(chart->script, name, format);
    char *data_path = must_format("%s/%s.tsv", folder, name);
    char *script_path = must_format("%s/%s.gp", folder, name);
    const bool written = write_text_file(data_path, chart->data, error) &&
                         write_text_file(script_path, script, error);
    free(script);
    free(data_path);
    free(script_path);
    return written;
}

bool chart_write_sources(const Chart *chart, const char *folder, const char *format, Error *error)
{
    return write_sources(chart, folder, chart->name, format, error);
}

/* The image comes back through memory, so that a gnuplot that fails leaves no partial file. */
static bool run_gnuplot(Chart *chart, const char *folder, Error *error)
{
    /* Some versions print a warning unless the locale is UTF-8, as the script is. */
    char *const argv[] = {"/usr/bin/env", "LC_ALL=C.UTF-8", "gnuplot",  "-d",
                          "-e",           "to_stdout = 1",  "chart.gp", NULL};
    const int image = memfd_create("mmsim-chart", MFD_CLOEXEC);
    if (image < 0)
        return FAIL(error, "cannot start gnuplot: %s", strerror(errno));
    const int status = run_program(argv, folder, image);
    const off_t length = lseek(image, 0, SEEK_END);
    if (status == 0 && length > 0) {
        chart->image = must_alloc((size_t)length, 1);
        chart->image_length = (size_t)MAX(pread(image, chart->image, (size_t)length, 0), 0);
    }
    close(image);
    return chart->image_length > 0 ||
           FAIL(error, "gnuplot failed to draw the chart '%s' (exit status %d)", chart->name,
                status);
}

bool chart_draw(Chart *chart, const char *format, Error *error)
{
    char *data_path = scratch_path("chart.tsv", error);
    char *script_path = data_path ? scratch_path("chart.gp", error) : NULL;
    bool drawn = false;
    if (script_path) {
        char *folder = must_format("%.*s", (int)(base_name(data_path) - data_path - 1), data_path);
        drawn = write_sources(chart, folder, "chart", format, error) &&
                run_gnuplot(chart, folder, error);
        free(folder);
        scratch_remove(data_path);
        scratch_remove(script_path);
    }
    free(data_path);
    free(script_path);
    return drawn;
}

bool chart_write_image(const Chart *chart, const char *path, Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    fwrite(chart->image, 1, chart->image_length, output.stream);
    return output_commit(&output, error);
}

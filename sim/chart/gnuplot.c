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

static const char load_style[] = "call here.\"style.gp\" ARG1 ARG2\n";

bool is_chart_format(const char *format)
{
    return strcmp(format, "svg") == 0 || strcmp(format, "png") == 0 || strcmp(format, "pdf") == 0;
}

bool gnuplot_is_installed(Error *error)
{
    char *path = find_program("gnuplot");
    const bool found = path != NULL;
    free(path);
    return found || FAIL(error, "charts need gnuplot, which is not installed; on Debian or Ubuntu: "
                                "apt install gnuplot-nox");
}

/* The script from analysis/ with its file names and the shared style in it, so that it stands
 * alone. */
static char *standalone_script(const Chart *chart, const char *name, const char *format)
{
    const char *load = strstr(chart->script, load_style);
    return must_format("%.*sdata = here.\"%s.tsv\"\nimage = here.\"%s.%s\"\n\n%s%s",
                       (int)(load - chart->script), chart->script, name, name, format, style_gp,
                       load + strlen(load_style));
}

static bool write_sources(const Chart *chart, const char *data_path, const char *script_path,
                          const char *name, const char *format, Error *error)
{
    char *script = standalone_script(chart, name, format);
    const bool written = write_text_file(data_path, chart->data, error) &&
                         write_text_file(script_path, script, error);
    free(script);
    return written;
}

bool chart_write_sources(const Chart *chart, const char *folder, const char *format, Error *error)
{
    char *data_path = must_format("%s/%s.tsv", folder, chart->name);
    char *script_path = must_format("%s/%s.gp", folder, chart->name);
    const bool written = write_sources(chart, data_path, script_path, chart->name, format, error);
    free(data_path);
    free(script_path);
    return written;
}

/* The image comes back through memory, so a gnuplot that fails half-way leaves no half of a file.
 */
static bool run_gnuplot(Chart *chart, const char *folder, Error *error)
{
    char *const argv[] = {"gnuplot", "-d", "-e", "to_stdout = 1", "chart.gp", NULL};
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
    bool drawn =
        script_path && write_sources(chart, data_path, script_path, "chart", format, error);
    if (drawn) {
        char *folder = must_format("%.*s", (int)(base_name(data_path) - data_path), data_path);
        drawn = run_gnuplot(chart, folder, error);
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

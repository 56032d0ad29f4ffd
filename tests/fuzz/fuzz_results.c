/* Saved results either fail to load, or can be compared and written in every form. */
#include "sim/io/output.h"
#include "sim/report/html.h"
#include "sim/report/report.h"
#include "sim/result/saved.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Results results = {0};
    Error error;
    holds_saved_results(as_file(data, size));
    if (results_load(as_file(data, size), &results, &error) && results.count > 0) {
        TextStream text;
        FILE *out = text_open(&text);
        Comparison comparison =
            compare_results(&results, &results, (Tolerance){0, 0.1, true, 0.1, true, 0.1});
        Charts charts = charts_for(&results);
        write_json(out, &results, &comparison);
        write_csv(out, &results);
        write_comparison(out, &comparison);
        write_html(out, &(Page){&results, &comparison, .charts = charts});
        charts_free(&charts);
        comparison_free(&comparison);
        free(text_close(&text));
    }
    results_free(&results);
    return 0;
}

/* An allocator's stray write may damage what its worker sends. Any bytes there must still give a
 * result that can be explained and written. */
#include "sim/io/output.h"
#include "sim/report/report.h"
#include "sim/supervisor/task.h"
#include "sim/trace/format.h"
#include "tests/fuzz/fuzz.h"

#include <fcntl.h>

static const Trace *small_trace(void)
{
    static const char text[] = "a 0 40\na 1 8\nr 0 90\nf 1\na 2 700\nf 0\n";
    static Trace trace;
    Error error;
    if (trace.op_count == 0 &&
        trace_load(as_file(text, strlen(text)), &(ReadOptions){0}, &trace, &error) != LOAD_OK)
        abort();
    return &trace;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const Subject subject = {"tlsf", .spec = {BACKEND_BUILTIN, .design = "tlsf"}};
    const Plan plan = {.heap = {MMS_HEAP_MMAP, 1 << 20, .align = 16}};
    Task task = task_make(small_trace(), &subject, &plan);
    const int file = open(as_file(data, size), O_RDONLY);
    Error error;
    if (task_take_facts(&task, STAGE_CHECK_AND_SPACE, file, &(Ending){.fault.kind = FAULT_EXIT},
                        &error)) {
        const Results results = {.items = &task.result, .count = 1};
        TextStream text;
        FILE *out = text_open(&text);
        write_json(out, &results, NULL);
        write_results_table(out, &results, false);
        write_failures(out, &results);
        free(text_close(&text));
    }
    close(file);
    task_free(&task);
    return 0;
}

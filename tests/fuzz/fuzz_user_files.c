/* The readers of what -a and grade are given: C source, ELF files, and sizes. */
#include "sim/base/units.h"
#include "sim/elf/symbols.h"
#include "sim/grade/lab.h"
#include "sim/io/csource.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    Symbols symbols;
    Error error;
    if (symbols_read(path, &symbols, &error))
        symbols_free(&symbols);
    static Subject subject;
    snprintf(subject.name, sizeof subject.name, "%s", path);
    Lab lab = lab_for(&subject, &(Rules){0});
    lab_free(&lab);
    char *text = csource_read(path);
    uint64_t bytes = 0;
    parse_size(text, &bytes);
    free(text);
    return 0;
}

/* The reader of a method's declaration in the user's C++ source. */
#include "sim/elf/signatures.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    const size_t line = size % 4;
    ParameterName names[MOST_PARAMETERS] = {0};
    for (size_t count = 1; count <= 3; count++) {
        if (read_declaration(path, line, "allocate", count, names) > count)
            abort();
    }
    is_pure_virtual(path, line, "allocate");
    return 0;
}

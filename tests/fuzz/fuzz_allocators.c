/* The first bytes pick a design, its options and a heap; the rest are calls, held to the model. */
#include "tests/fuzz/fuzz.h"
#include "tests/support/model.h"

#include <string.h>

enum { SETUP_BYTES = 4 };

static MmsConfig config_from(const uint8_t *setup)
{
    MmsConfig config = {.design = mms_design_at(setup[0] % 16), .align = (size_t)4 << setup[1] % 3};
    if (!config.design)
        config.design = mms_design("dense");
    for (size_t i = 0; i < MMS_MAX_OPTIONS && config.design->options[i]; i++) {
        const char *value = config.design->options[i]->values[setup[2] >> 2 * i & 3];
        if (value)
            mms_set_option(&config, config.design->options[i]->key, value);
    }
    return config;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < SETUP_BYTES)
        return 0;
    const MmsConfig config = config_from(data);
    const size_t arena = (size_t)data[3] * data[3] * 3;
    MmsHeap heap;
    Model model = {0};
    /* From malloc, so that AddressSanitizer guards both ends of the arena. */
    char *buffer = arena ? malloc(arena) : NULL;
    if (buffer)
        mms_heap_from_buffer(&heap, buffer, arena);
    else if (!mms_heap_open(&heap, &(MmsHeapConfig){.kind = MMS_HEAP_MMAP, .limit = 1 << 30}))
        abort();
    const bool started = mms_init(&model.allocator, &heap, &config);
    for (size_t at = SETUP_BYTES; started && at + sizeof(uint32_t) <= size;
         at += sizeof(uint32_t)) {
        uint32_t choice = 0;
        memcpy(&choice, data + at, sizeof choice);
        const char *fault = model_step(&model, choice);
        if (fault) {
            fprintf(stderr, "%s, step %u: %s\n", config.design->name, model.steps, fault);
            abort();
        }
    }
    mms_heap_close(&heap);
    free(buffer);
    return 0;
}

/* Every design against the model, from the firmware archive for a Cortex-M. It reports in TAP. */
#include "tests/firmware/board.h"
#include "tests/support/model.h"

enum { STEPS = 1000, ARENA = 40001 };

static const MmsDesign *const designs[] = {
    &mms_design_dense,      &mms_design_bump,       &mms_design_reuse,    &mms_design_stack,
    &mms_design_free_list,  &mms_design_block_list, &mms_design_implicit, &mms_design_explicit,
    &mms_design_segregated, &mms_design_buddy,      &mms_design_tlsf,     &mms_design_slab};

static const char *drive(const MmsDesign *design, size_t align)
{
    static _Alignas(16) char buffer[1 + ARENA];
    static Model model;
    MmsHeap heap;
    model = (Model){0};
    mms_heap_from_buffer(&heap, buffer + 1, ARENA);
    if (!mms_init(&model.allocator, &heap, &(MmsConfig){.design = design, .align = align}))
        return "it did not start";
    const char *fault = model_run(&model, align, STEPS);
    return fault || model.served >= 10 ? fault : "it served hardly any request";
}

int board_main(void)
{
    const size_t count = sizeof designs / sizeof designs[0];
    int failed = 0;
    print("1..");
    print_number(count);
    for (size_t i = 0; i < count; i++) {
        const char *fault = NULL;
        for (size_t align = 4; align <= 16 && !fault; align *= 2)
            fault = drive(designs[i], align);
        print(fault ? "\nnot ok - " : "\nok - ");
        print(designs[i]->name);
        print(fault ? ": " : " keeps the contract");
        print(fault ? fault : "");
        failed += fault != NULL;
    }
    print("\n");
    return failed;
}

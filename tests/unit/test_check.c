/* The check pass on a built-in allocator that is made to go wrong once, late in a trace with enough
 * blocks to be prefetched. It must find the fault whether or not it measures space as well. */
#include "sim/worker/passes/passes.h"
#include "tests/unit/unit.h"

#include <sys/mman.h>
#include <unistd.h>

/* The trace allocates BLOCKS blocks, resizes each, and frees them. Operations count from 1. */
enum { BLOCKS = 5000, OPS = 3 * BLOCKS, SIZE = 100, NEW_SIZE = 300 };

static Op ops[OPS];
static Replay replay;
static FaultKind planted;
static size_t planted_op;

static void *faulty_call(Instance *instance, const Op *op, void *old)
{
    char *result = backend_table(BACKEND_BUILTIN)->call(instance, op, old);
    char *other = replay.blocks[BLOCKS - 1].payload;
    if (op != &ops[planted_op - 1])
        return result;
    if (planted == FAULT_NOT_ZERO || planted == FAULT_LOST_DATA)
        result[SIZE - 1] ^= 1;
    if (planted == FAULT_OVERWROTE)
        other[NEW_SIZE - 1] ^= 1;
    return planted == FAULT_MISALIGNED      ? result + 8
           : planted == FAULT_OUT_OF_BOUNDS ? instance->heap.base + instance->heap.size
           : planted == FAULT_OVERLAP       ? other + 16
                                            : result;
}

/* Returns the last fault that the stage sends, and counts the figures of space among its facts. */
static Fault check(uint64_t samples, size_t *peaks)
{
    for (uint32_t i = 0; i < BLOCKS; i++) {
        ops[i] = (Op){.size = SIZE, .slot = i + 1, .kind = OP_CALLOC};
        ops[BLOCKS + i] = (Op){.size = NEW_SIZE, .slot = i + 1, .kind = OP_REALLOC};
        ops[2 * BLOCKS + i] = (Op){.size = NEW_SIZE, .slot = i + 1, .kind = OP_FREE};
    }
    const Job job = {
        .plan = {.heap = {MMS_HEAP_MMAP, 1 << 26, .align = 16}, .views.samples = samples},
        .allocator.design = "tlsf",
        .calls = {ops, OPS, BLOCKS + 1, (uint64_t)BLOCKS * NEW_SIZE, .peak_op = (size_t)2 * BLOCKS},
        .machine_memory = UINT64_C(1) << 40};
    Wire wire = {.file = memfd_create("facts", 0), .offset = FACTS_START, .reading = true};
    assert_int_equal(ftruncate(wire.file, FACTS_START), 0);
    replay = (Replay){.calls = job.calls,
                      .plan = &job.plan,
                      .instance = {&job, ops, .backend = *backend_table(BACKEND_BUILTIN)},
                      .progress = facts_open(wire.file, OPS),
                      .blocks = own_table(BLOCKS + 1, sizeof(LiveBlock))};
    replay.instance.backend.open(&replay.instance);
    replay.instance.backend.call = faulty_call;
    check_stage(&replay);
    send_fact(&(Fact){.kind = FACT_FINISHED});
    Fault fault = {0};
    *peaks = 0;
    for (Fact fact = {0}; wire_fact(&wire, &fact, OPS), !wire.failed;) {
        fault = fact.kind == FACT_FAULT ? fact.fault : fault;
        *peaks += fact.kind == FACT_PEAK;
    }
    instance_close(&replay.instance);
    own_free(replay.blocks);
    facts_close();
    close(wire.file);
    return fault;
}

static void assert_found(FaultKind kind, size_t op)
{
    planted = kind;
    planted_op = op;
    for (uint64_t samples = 0; samples <= 3; samples += 3) {
        size_t peaks = 0;
        const Fault fault = check(samples, &peaks);
        assert_int_equal(fault.kind, kind);
        assert_int_equal(fault.op, kind == FAULT_NONE ? 0 : op);
        assert_int_equal(peaks, kind == FAULT_NONE);
    }
}

TEST(a_sound_replay_has_one_peak_and_no_fault)
{
    assert_found(FAULT_NONE, 1);
}

TEST(a_block_in_a_wrong_place_is_found_at_its_operation)
{
    assert_found(FAULT_MISALIGNED, 4501);
    assert_found(FAULT_OUT_OF_BOUNDS, 4502);
    assert_found(FAULT_OVERLAP, 9003);
}

TEST(wrong_contents_are_found_at_their_operation)
{
    assert_found(FAULT_NOT_ZERO, 4504);
    assert_found(FAULT_LOST_DATA, 9005);
}

TEST(damage_after_the_peak_is_traced_to_its_operation_and_withholds_the_figures)
{
    assert_found(FAULT_OVERWROTE, 12006);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_replay_has_one_peak_and_no_fault),
        cmocka_unit_test(a_block_in_a_wrong_place_is_found_at_its_operation),
        cmocka_unit_test(wrong_contents_are_found_at_their_operation),
        cmocka_unit_test(
            damage_after_the_peak_is_traced_to_its_operation_and_withholds_the_figures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

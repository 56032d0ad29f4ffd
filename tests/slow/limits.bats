#!/usr/bin/env bats
# Inputs and heaps that are very large.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

# limited MESSAGE: the file `big` is refused under caps on memory and time.
limited() {
    ends_with 2 bash -c "ulimit -v 200000 -t 10; '$MMSIM' info big"
    prints "$1"
}

@test "the limits give a clear refusal under a cap on memory and time" {
    not_instrumented
    { printf 'a 0 1'; head -c 50M /dev/zero | tr '\0' ' '; } >big
    limited 'big:1: a line or JSON value is longer than the limit of 4.0 MiB'
    { printf '[{"op": '; head -c 1M /dev/zero | tr '\0' '['; } >big
    limited 'nested deeper than the limit of 128'
    head -c 500M /dev/zero | tr '\0' '\n' | zstd -q >big
    limited 'more than 64.0 MiB of text without an operation'
    cp "$TRACES/churn.rep" big
    MMSIM_MAX_OPS=1000 limited 'big:1005: more operations than the limit'
    MMSIM_MAX_INPUT=100K limited 'more than 100.0 KiB of text'
    yes 'f -1' | head -n 20000000 | zstd -q >big
    limited 'out of memory'
    exits 2 gen ramp -n 200M
    says 'more operations than the limit'
}

@test "a heap of 40 GB that is hardly touched works once --max-heap allows it" {
    not_instrumented
    for i in {1..40}; do echo "a $i 1000000000"; done >t.rep
    exits 1 run t.rep --max-heap 8G --no-timing
    for heap in sbrk mmap; do
        exits 0 run t.rep -a dense -a block-list -a tlsf --heap "$heap" --max-heap 64G --timeout 600 --no-timing --json
        json '[.results[].peak_heap > 4e10]' '[true,true,true]'
    done
}

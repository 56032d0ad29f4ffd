#!/usr/bin/env bats
# What `record` keeps beside the calls: the ends of threads, the time and the program's memory.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

record_steps() {
    [ -e lifetimes ] || cc -O1 -w -pthread "$ROOT/tests/programs/lifetimes.c" -o lifetimes
    exits "$1" record -o t.json -- ./lifetimes "${@:2}"
}

# The recorded growth, to the nearest 4 MiB.
mebibytes() {
    jq '(.recorded_resident // 0) / 4194304 | round * 4' "${1:-t.json}"
}

@test "a thread ends after its last free, and before the call that follows its join" {
    record_steps 0 relay
    output=$(with_whole_tables t.json)
    # shellcheck disable=SC2016 # for jq
    json '[.thread_ends[] as $e | .ops | [$e.thread, .[$e.after - 1].op, .[$e.after - 1].thread, .[$e.after].size]]' \
        '[[2,"free",2,1003],[3,"free",3,1003],[4,"free",4,1003]]'
}

# bats test_tags=slow
@test "thousands of short-lived threads all end, and none calls after its end" {
    record_steps 0 crowd
    output=$(with_whole_tables t.json)
    json '.thread_ends | map(.thread) | unique | length' 3000
    # shellcheck disable=SC2016 # for jq
    json '(.thread_ends | map({"\(.thread)": .after}) | add) as $ends
        | [.ops | to_entries[] | select(.key >= ($ends["\(.value.thread)"] // infinite))] | length' 0
}

@test "a pause shows in the times" {
    record_steps 0 pause pause
    at_least "$(jq '[.ops[].time_ms // empty] | last - first' t.json)" 190 'milliseconds'
}

# bats test_tags=slow
@test "a short peak is in the recorded memory, however the program ends" {
    record_steps 0 peak
    same "$(mebibytes)" 32
    record_steps 0 peak pause exec
    same "$(mebibytes t.lifetimes.*.json) $(mebibytes)" '32 0'
    not_instrumented
    record_steps 137 peak kill
    same "$(mebibytes)" 32
}

@test "untouched blocks, mapped files and children are not in the recorded memory" {
    truncate -s 32M file
    record_steps 0 untouched map file
    same "$(mebibytes)" 0
    # shellcheck disable=SC2016 # for sh
    exits 137 record -o t.json -- sh -c './lifetimes peak; kill -9 $$'
    same "$(mebibytes) $(mebibytes t.lifetimes.*.json)" '0 32'
}

@test "a recording with no operations still gives its warnings" {
    echo '#include <stdlib.h>
        int main(void) { free(malloc(-1)); }' | cc -w -fno-builtin -x c - -o t
    exits 0 record -o t.json -- ./t
    says 'failed'
    says 't.json was not written'
}

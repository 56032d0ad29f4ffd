#!/usr/bin/env bats
# `record` writes as it goes, and can end while its program runs on.
# shellcheck source=tests/cli/recording.bash
source "$BATS_TEST_DIRNAME/recording.bash"

build_service() {
    cc -g -w -fno-builtin -pthread "$PROGRAMS/service.c" -o service
}

# start_service FLAG...: leaves mmsim's process id in $recorder.
start_service() {
    [ -e service ] || build_service
    rm -f stop
    "$MMSIM" record "$@" -- ./service serve >served 2>messages 3>&- &
    recorder=$!
}

# stop_service STATUS
stop_service() {
    local status=0
    touch stop
    wait "$recorder" || status=$?
    same "$status $(<served)" "$1 served"
}

# bats test_tags=slow
@test "a recording can be replayed while it grows and after its writer is killed" {
    for file in t.json t.jsonl.zst t.json.gz t.rep t.csv; do
        start_service -o $file
        until_true test -s $file
        exits 0 run $file --no-timing --json
        first '.ops > 1000' true
        kill -KILL "$(pgrep -x -P "$recorder" mmsim)"
        stop_service 2
        exits 0 run $file --no-timing
        [[ $file != *json* ]] || says 'the recording is cut short'
    done
}

# bats test_tags=slow
@test "a recording that is cut off anywhere keeps its first calls, and their stacks once it has them" {
    start_service --stacks -o t.json
    until_true test -s t.json
    sleep 0.6
    stop_service 0
    mmsim convert t.json t.jsonl.gz
    for file in t.json t.jsonl.gz; do
        for share in 30 77 99; do
            head -c $(($(wc -c <$file) * share / 100)) $file >"cut.$file"
            exits 0 info --json "cut.$file"
            json '[.recorded_process.ended, .peak_live > 8000000]' '["cut",true]'
            same "$(wc -l <<<"$stderr")" 1
        done
    done
    exits 0 blame cut.t.json --at peak
    prints 'serve (service.c:'
    sed '$d' t.json | sed '5s/"op"/"op" "/' >broken.json
    exits 2 info broken.json
    says 'broken.json:5: '
}

# bats test_tags=slow
@test "the memory of record does not grow with the calls" {
    not_instrumented
    needs /usr/bin/time
    build_service
    for file in t.jsonl.zst t.rep; do
        /usr/bin/time -f %M -o memory "$MMSIM" record -q -o $file -- ./service churn 3000000
        at_least $((100 << 10)) "$(<memory)" 'the limit in KiB'
        same "$(facts $file)" '[6000000,215]'
    done
    same "$(head -n 4 t.rep | xargs)" '1 3000000 6000000 0'
}

@test "a window ends while the program runs on, and says what it could not see" {
    start_service --after 0.2 --for 0.2 -o t.json
    until_true grep -q wrote messages
    exits 0 info --json t.json
    json '[.recorded_process | .began, .ended, .unseen_frees] + [.peak_live < 1000, .duration_ms < 2000]' '["late","early",1,true,true]'
    says 'lacks the blocks that were live before its window'
    stop_service 0
}

# bats test_tags=slow
@test "SIGURG ends a recording, whose live blocks count as far as they are touched" {
    start_service -o t.jsonl
    until_true test -s t.jsonl
    kill -URG "$recorder"
    until_true grep -q 'it is still running' messages
    same "$(jq -cs '[.. | .touched_bytes? // empty | .[] | [.[0], (.[1] / 1048576 | round)]]' t.jsonl)" '[[1,8]]'
    stop_service 0
    no_leftovers
}

# bats test_tags=slow
@test "the limit on operations ends a recording cleanly" {
    MMSIM_MAX_OPS=20000 start_service -o t.json
    until_true grep -q 'cut short at the limit on operations' messages
    stop_service 0
    [[ $(<messages) != *'lost touch'* && $(<messages) != *dropped* ]]
    same "$(jq -c '[(.ops | length), .recorded_process.ended, ([.ops[].count | numbers] | unique)]' t.json)" '[20000,"limit",[2]]'
}

@test "the tables of a recording that is cut short may be ahead of its calls" {
    echo '{"op": "alloc", "id": 0, "size": 8, "recorded_by": "mmsim", "malloc_trims": [[1, 0], [5, 0]]}' >t.jsonl
    printf '{"op": "fr' >>t.jsonl
    exits 0 info --json t.jsonl
    json '[.ops, .malloc_trims, .recorded_process.ended]' '[1,1,"cut"]'
}

# bats test_tags=slow
@test "a file that is already visible moves aside when its process runs another program" {
    build_service
    mkfifo silent
    # shellcheck disable=SC2016 # for bash
    exits 0 record -o t.json -- bash -c 'until [ -e t.json ]; do read -rt 0.05 <>silent; done; exec ./service churn 5'
    same "$(facts t.json) $(jq -r .recorded_process.ended t.bash.*.json)" '[10,20] exec'
    no_leftovers
}

@test "damage in the middle of a recording does not pass for a cut" {
    printf '%s\n' '{"op": "alloc", "id": 0, "size": 8, "recorded_by": "mmsim"}' '{"op": "alloc", "id": 1, "size": 8' '{"op": "free", "id": 0}' >t.jsonl
    exits 2 info t.jsonl
    says 't.jsonl:3: invalid JSON'
}

@test "a block that is filled after its realloc has failed counts as touched" {
    not_instrumented
    echo 'void *malloc(long), *realloc(void *, long), *memset(void *, int, long); int main(void) {
        char *block = malloc(1 << 20); return realloc(block, 1L << 60) || !memset(block, 1, 1 << 20); }' | cc -w -fno-builtin -x c - -o t
    exits 0 record -o t.json -- ./t
    same "$(jq -c '[.. | .touched_bytes? // empty | .[]]' t.json)" '[]'
}

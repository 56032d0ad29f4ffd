#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# bats test_tags=slow
@test "record sees each kind of call, as valgrind counts them" {
    build_calls
    exits 0 record -o t.json -- ./calls
    says 'skipped 1 call that had failed'
    same "$(jq -c '.ops[:4] | del(.[].time_ms)' t.json)" \
        '[{"op":"alloc","id":0,"size":32,"thread":1},{"op":"calloc","id":1,"count":3,"size":8,"thread":1},{"op":"realloc","id":0,"size":1000,"thread":1},{"op":"alloc","id":2,"size":1000,"thread":1}]'
    exits 0 record -o all.jsonl.zst -- ./calls interface
    same "$(zstd -dc all.jsonl.zst | jq -sc 'map(.align // .size // empty)')" '[256,128,4096,4096,70]'
    needs valgrind
    contains "$(valgrind ./calls 2>&1)" "$(jq -r '.ops | "\(map(select(.op != "free")) | length) allocs, \(map(select(.op | test("free|realloc"))) | length) frees"' t.json)"
}

@test "record sees new and delete" {
    echo 'struct alignas(64) A { char c; }; int main() { delete[] new int[5]; delete new A; }' >t.cc
    g++ -std=c++17 t.cc -o t
    mmsim record -o t.json -- ./t
    same "$(jq -c '.ops[-4:] | map([.op, .size, .align])' t.json)" '[["alloc",20,null],["free",null,null],["alloc",64,64],["free",null,null]]'
}

@test "input, output and exit status pass through record and exec" {
    for command in 'record -o t.rep' exec; do
        # shellcheck disable=SC2086 # several words
        exits 7 $command -- sh -c 'tr a-z A-Z; echo aside >&2; exit 7' <<<hello
        same "$output" HELLO
        says aside
    done
    no_leftovers
}

@test "threads that reuse each other's addresses give a trace with nothing dropped" {
    build_calls
    exits 0 record -o t.rep.gz -- ./calls threads
    [[ $stderr != *dropped* && $stderr != *missed* ]]
    exits 0 record -o t.json -- ./calls threads
    exits 0 info --json t.json
    json '[.threads, .by_kind.malloc >= 160000, .never_freed < 20]' '[5,true,true]'
}

# Prints each operation of a file up to its first table or fact, which may ride on any of them.
calls_of() {
    awk -F ', "(thread_ends|touched_bytes|recorded_)|}' '/^[{]"op"/ { print $1 }' "$1"
}

# is_whole RECORDING COPY: it has its end, and the same calls as a copy that is written in one piece.
# It has the same bytes too, unless it lasted long enough to give its facts more than once.
is_whole() {
    exits 0 convert "$1" "$2"
    (($(grep -c recorded_process "$1") > 1)) || cmp "$1" "$2"
    cmp <(calls_of "$1") <(calls_of "$2")
    exits 0 info --json "$1"
    json '[.recorded_process.ended, .ops]' "[\"exit\",$(calls_of "$1" | wc -l)]"
}

# bats test_tags=slow
@test "a long recording is whole, keeps a link and a mode, and is never seen half written" {
    build_calls
    mkdir out elsewhere
    install -m 640 /dev/null elsewhere/t.json
    ln -s ../elsewhere/t.json out/t.json
    mkfifo silent # It waits on this, since a child would have a file of its own written meanwhile.
    # shellcheck disable=SC2016 # for bash
    script='for ((i = 0; i < 2000; i++)); do x=$i; done; read -rt 0.2 <>silent; echo out/.m* elsewhere/.m*'
    exits 0 record -o out/t.json -- bash -c "$script"
    same "$output" 'out/.m* elsewhere/.m*'
    same "$(stat -c '%F %a' out/t.json elsewhere/t.json | xargs)" 'symbolic link 777 regular file 640'
    is_whole out/t.json copy.json
    exits 0 record -o t.jsonl.gz -- sh -c './calls threads; true'
    gzip -dc t.calls.*.jsonl.gz >unpacked.jsonl
    is_whole unpacked.jsonl copy.jsonl
    [ "$(wc -l <copy.jsonl)" -gt 300000 ]
    mkfifo pipe.json
    jq '.ops | length > 300000' pipe.json >through-pipe 3>&- &
    exits 0 record -o pipe.json -- ./calls threads
    wait "$!"
    same "$(cat through-pipe)" true
    no_leftovers
}

@test "a long recording that does not fit the disk leaves the old file, or its own start if that was already there" {
    not_instrumented
    build_calls
    echo old >t.json
    trap '' XFSZ
    ulimit -f 4096
    began=$(date +%s%3N)
    exits 2 record -o t.json -- ./calls threads
    milliseconds=$(($(date +%s%3N) - began))
    says 'cannot write t.json: File too large'
    # A busy machine may take half a second to fill the disk, and by then the file is replaced.
    if ((milliseconds < 500)) || [ "$(head -n 1 t.json)" = old ]; then
        same "$(head -c 100 t.json)" old
    else
        exits 0 info --json t.json
        json '[.recorded_process.ended, .ops > 0]' '["cut",true]'
    fi
    no_leftovers
}

@test "each forked or executed process gets its own trace" {
    build_calls
    exits 0 record -o t.json -- sh -c './calls; exec ./calls forks'
    same "$(find . -name 't.calls.*.json' | wc -l) $(find . -name 't.sh.*.json' | grep -c -m 1 .)" '21 1'
    same "$(grep -l '"size": 777' t.*.json | wc -l)" 20
    exits 0 info --json t.json
    json .threads 5
}

@test "a crash or SIGKILL leaves the trace so far, and the signal passes through" {
    build_calls
    exits 139 record -o crash.rep -- ./calls crash
    exits 137 record -o kill.rep -- ./calls kill
    same "$(facts crash.rep) $(facts kill.rep)" '[1000,10000] [1000,10000]'
}

@test "a signal to mmsim reaches the program, and even SIGKILL leaves a trace" {
    build_calls
    for signal in TERM:143 KILL:137; do
        rm -f ready t.rep
        "$MMSIM" record -o t.rep -- ./calls wait >ready 3>&- &
        until_true test -s ready
        program=$(pgrep -x -P "$!" calls)
        kill -s "${signal%:*}" "$!"
        status=0
        wait "$!" || status=$?
        same "$status" "${signal#*:}"
        until_true test -s t.rep
        until_true is_gone "$program"
        same "$(facts t.rep)" '[1000,10000]'
    done
}

@test "a static, setuid or missing program gets a message and no trace" {
    STATIC=1 build_calls
    exits 2 record -o t.json -- ./calls
    says 'statically linked'
    build_calls
    chmod u+s calls
    exits 2 record -o t.json -- ./calls
    says setuid
    exits 127 exec -- no-such-program
    [ ! -e t.json ]
}

# same_everywhere COMMAND...: its output on our allocators, and under record, is that on glibc's.
same_everywhere() {
    needs "$1"
    "$@" >expected
    for allocator in dense tlsf segregated; do
        mmsim exec -a "$allocator" -- "$@" >got 2>messages
        cmp got expected
        contains "$(cat messages)" "peak heap of $allocator"
    done
    mmsim record -o t.json -- "$@" >got
    cmp got expected
    mmsim run t*.json --no-timing
    rm t*.json
}

# bats test_tags=slow
@test "real programs give the same output on dense, tlsf and segregated" {
    same_everywhere sqlite3 :memory: 'select count(distinct hex(value * value)), length(group_concat(value)) from generate_series(1, 20000)'
    same_everywhere /usr/bin/python3 -c 'import json; print(json.dumps([{str(i): [0] * i} for i in range(300)]))'
    # shellcheck disable=SC2016 # for perl
    same_everywhere perl -e '$h{$_ % 997} .= "x" x ($_ % 9) for 1 .. 20000; print map { length $h{$_} } sort keys %h'
    same_everywhere gcc -O2 -S -I "$ROOT/allocator" "$ROOT/docs/examples/size_classes.c" -o -
    git init -q repository
    git -C repository --work-tree "$ROOT/allocator" add .
    same_everywhere git -C repository diff --cached --stat -p
}

@test "exec is safe with threads and fork, and offers glibc's whole interface" {
    build_calls
    for allocator in dense tlsf segregated; do
        exits 0 exec -a "$allocator" -- ./calls forks
        same "$output" '0 damaged'
        exits 0 exec -a "$allocator" -- ./calls interface
    done
}

# bats test_tags=slow
@test "every built-in carries ls -l, and really serves its calls" {
    exits 0 list --json
    mapfile -t built_in < <(jq -r '.allocators[] | select(.kind == "built-in") | .name' <<<"$output")
    at_least "${#built_in[@]}" 8 'built-in allocators'
    for allocator in "${built_in[@]}"; do
        exits 0 exec -a "$allocator" -- ls -l "$TRACES"
        same "$output" "$(ls -l "$TRACES")"
    done
    build_calls
    exits 139 exec -a bump -- ./calls crash
    says '(32000 bytes)'
}

@test "record spares the program's input, and a limit on file sizes does not end the program" {
    echo data >data.json
    exits 2 record -o data.json -- cat data.json
    says 'data.json is also an input'
    ulimit -f 100
    exits 2 record -o t.json -- cat data.json
    same "$output" data
    says 'cannot record process'
}

@test "a program with a malloc of its own gets a warning" {
    echo 'void *malloc(unsigned long size) { return 0; } int main(void) {}' >own.c
    cc -w own.c -o own
    exits 0 exec -- ./own
    says 'has a malloc of its own'
}

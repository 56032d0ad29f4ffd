#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# One use of each command. Those that write, write `out` or into it.
COMMANDS=(
    'run t.json -a tlsf --no-timing --stats out --plot out.svg'
    'batch in --no-timing --baseline base.json --save out --junit out.xml'
    'plot t.json --no-timing -o out.d'
    'report t.json base.json --no-timing -o out'
    'list'
    'info t.json'
    'gen ramp -n 50 --to rep -o out'
    'convert t.json.gz out.rep.zst'
    'fit t.json -a bump --step 4K'
    'shrink t.json -a free-list --heap arena:700 --to json -o out'
    'grade mm.so -c t.json'
    'record -q --to rep -o out -- ./calls'
    'exec -- ./calls'
)

prepare() {
    mkdir in
    cp "$TRACES/every-call.json" t.json
    cp t.json in
    gzip -k t.json
    mmsim batch in --no-timing --save base.json >/dev/null
    cc -shared -fPIC -I "$ROOT/sim/subject/lab" "$BUGGY" -o mm.so
    build_calls
    fake_gnuplot 'echo image'
}

outputs() {
    find out* -type f | sort | xargs cksum
}

# A run without faults, whose outputs then stand for good files that must not be damaged.
reference() {
    rm -rf out*
    touch out
    # shellcheck disable=SC2086 # several words
    mmsim $1 >good.stdout 2>good.stderr
    good=$(outputs)
}

# judge COMMAND STATUS: either the fault was shrugged off and all is as it should be, or it was reported.
judge() {
    same "$1: $(outputs)" "$1: $good"
    no_leftovers
    if [ "$2" = 0 ]; then
        same "$1: $(cat got.stdout)" "$1: $(cat good.stdout)"
    else
        same "$1: $2" "$1: 2"
        [ -s got.stderr ]
    fi
}

@test "each allocation fails in turn" {
    not_instrumented
    prepare
    cc -shared -fPIC -D_GNU_SOURCE "$ROOT/tests/programs/fail_allocation.c" -o fail.so
    # All of them take minutes, which CI spends; `make test` takes a sample.
    stride=13
    [ -z "${MMSIM_SKIP_NOTHING:-}" ] || stride=1
    for command in "${COMMANDS[@]}"; do
        reference "$command"
        for ((n = 1; ; n += stride)); do
            status=0
            # shellcheck disable=SC2086 # several words
            LD_PRELOAD=$PWD/fail.so FAIL_AT=$n FAILED=$PWD/failed "$MMSIM" $command >got.stdout 2>got.stderr || status=$?
            rm failed 2>/dev/null || break
            judge "$command, allocation $n" "$status"
        done
        ((n > 5))
    done
}

@test "each write, sync and rename fails in turn" {
    not_instrumented
    prepare
    for command in "${COMMANDS[@]}"; do
        reference "$command"
        for call in write fsync rename ftruncate; do
            for ((n = 1; ; n++)); do
                status=0
                # shellcheck disable=SC2086 # several words
                strace -o calls.log -e "trace=$call" -e "inject=$call:error=ENOSPC:when=$n" "$MMSIM" $command >got.stdout 2>got.stderr || status=$?
                grep -q INJECTED calls.log || break
                judge "$command, $call $n" "$status"
                grep -q '^write(2,.*INJECTED' calls.log || same "$command, $call $n: $status" "$command, $call $n: 2"
            done
        done
    done
}

@test "a full disk or a closed pipe on standard output is an error" {
    run -2 sh -c "'$MMSIM' list >/dev/full"
    prints 'cannot write standard output: No space left'
    run -2 sh -c "'$MMSIM' list >&-"
    run -2 bash -o pipefail -c "'$MMSIM' gen ramp -n 100k | true"
    prints 'Broken pipe'
}

@test "an output that is also an input is refused, under any name" {
    cp "$TRACES/every-call.json" t.json
    ln -s t.json link.json
    for command in 'convert t.json link.json' 'run t.json --stats ./t.json' 'report t.json -o t.json' 'batch . --save t.json' \
        'shrink t.json --heap arena:600 -o t.json'; do
        # shellcheck disable=SC2086 # several words
        exits 2 $command
        says 'is also an input'
        cmp t.json "$TRACES/every-call.json"
    done
}

@test "an output that cannot be written is found before the replay" {
    exits 2 run "$TRACES/every-call.json" --stats absent/s.tsv
    says 'cannot write absent/s.tsv'
    same "$output" ""
}

# limited MESSAGE: the file `big` is refused under caps on memory and time.
limited() {
    run -2 bash -c "ulimit -v 200000 -t 10; '$MMSIM' info big"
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
        exits 0 run t.rep -a dense -a block-list -a tlsf --heap "$heap" --max-heap 64G --no-timing --json
        json '[.results[].peak_heap > 4e10]' '[true,true,true]'
    done
}

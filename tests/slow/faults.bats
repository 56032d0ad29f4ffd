#!/usr/bin/env bats
# Makes each allocation and each write of every command fail in turn.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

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
    cc -shared -fPIC -I "$ROOT/sim/adapter/build/lab" "$BUGGY" -o mm.so
    build_calls
    fake_gnuplot 'echo image'
}

outputs() {
    find out* -type f -exec cksum {} + | sort
}

# A run without faults, whose outputs then stand for good files that must not be damaged.
reference() {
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
        same "$1: $(<got.stdout)" "$1: $(<good.stdout)"
    else
        same "$1: $2" "$1: 2"
        [ -s got.stderr ]
    fi
}

# for_each_command FUNCTION: calls it with each command, in a folder of its own, one on each core.
for_each_command() {
    local i
    mkdir inputs
    cd inputs || return
    prepare
    for i in "${!COMMANDS[@]}"; do
        cp -r . "../$i"
        (
            # Bats follows every line with this trap, which would take longer than the tests.
            trap - DEBUG
            cd "../$i" || exit
            mkdir .tmp
            TMPDIR=$PWD/.tmp
            reference "${COMMANDS[i]}"
            "$1" "${COMMANDS[i]}"
            touch passed
        ) 3>&- &
        if ((i + 1 >= $(nproc))); then wait -n || true; fi
    done
    wait
    same "$(find .. -name passed | wc -l) commands passed" "${#COMMANDS[@]} commands passed"
}

fail_each_allocation() {
    for ((n = 1; ; n++)); do
        status=0
        # shellcheck disable=SC2086 # several words
        LD_PRELOAD=$TEST_FOLDER/fail.so FAIL_AT=$n FAILED=$PWD/failed "$MMSIM" $1 >got.stdout 2>got.stderr || status=$?
        rm failed 2>/dev/null || break
        judge "$1, allocation $n" "$status"
    done
    at_least "$n" 6 "$1: allocations"
}

@test "each allocation fails in turn" {
    not_instrumented
    cc -shared -fPIC -D_GNU_SOURCE "$ROOT/tests/programs/fail_allocation.c" -o fail.so
    for_each_command fail_each_allocation
}

# Notes each fault in ../injected. Some machines have only renameat or renameat2, hence the pattern.
fail_each_write() {
    local calls=(write fsync /^rename ftruncate) follow=()
    # A recording is written by a second process, which strace must follow. It then follows the
    # recorded program too, whose own rename and ftruncate must be left alone.
    if [[ $1 == record* ]]; then calls=(write fsync) follow=(-f); fi
    for call in "${calls[@]}"; do
        for ((n = 1; ; n++)); do
            status=0
            rm -f calls.log
            # shellcheck disable=SC2086 # several words
            strace "${follow[@]}" -o calls.log -e "trace=$call" -e "inject=$call:error=ENOSPC:when=$n" "$MMSIM" $1 >got.stdout 2>got.stderr || status=$?
            grep -q INJECTED calls.log || break
            echo "${call#/^} ${1%% *}" >>../injected
            judge "$1, $call $n" "$status"
            grep -q 'write(2,.*INJECTED' calls.log || same "$1, $call $n: $status" "$1, $call $n: 2"
        done
        # The last run had no fault, so it fails only if strace itself does.
        same "$1, no fault: $status" "$1, no fault: 0"
    done
}

# was_injected CALL COMMAND...: that call was made to fail in each of those commands.
was_injected() {
    local command
    for command in "${@:2}"; do
        contains "$(sort -u ../injected)" "$1 $command"
    done
}

@test "each write, sync and rename fails in turn" {
    not_instrumented
    for_each_command fail_each_write
    was_injected write run batch plot report list info gen convert fit shrink grade record exec
    was_injected fsync run batch plot report gen convert shrink record
    was_injected rename run batch plot report gen convert shrink
}

#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

ERASE=$'\r\e[K'

# on_terminal SHELL_CODE: runs the code on a pseudo-terminal, and leaves all that it wrote in $output.
on_terminal() {
    needs script
    output=$(PATH=${MMSIM%/*}:$PATH SHELL=$BASH TERM=xterm NO_COLOR=1 script -qc "$1" /dev/null </dev/null)
    output=${output//$'\r\n'/$'\n'}
    output=${output%$'\r'}
}

# shows STEP ARGS...: a terminal shows the step, and in the end holds just what a pipe gets.
shows() {
    local piped
    piped=$(TERM=xterm mmsim "${@:2}" 2>&1) || true
    [[ $piped != *[$'\r\e']* ]]
    on_terminal "mmsim ${*:2}"
    prints "$ERASE$1"
    # shellcheck disable=SC2001 # the match must stay within a line
    same "$(LC_ALL=C sed $'s/\r\e\\[K.*\r\e\\[K//' <<<"$output")" "$piped"
}

# Writes 4.8 MiB of text.
large_trace() {
    yes "$(printf 'a 0 8\nf 0 #%89s' '')" | head -n 100000 >"$1"
}

@test "batch counts its traces, and fit and blame name their steps" {
    mkdir folder
    cp "$TRACES/every-call.json" folder/a.json
    cp "$TRACES/every-call.json" folder/b.json
    shows '[2/2] checking tlsf on b.json' batch folder -a tlsf --no-timing
    shows 'tlsf: trying ' fit folder/a.json -a tlsf --step 1K
    shows 'tlsf: looking for the moment' blame folder/a.json -a tlsf
}

@test "shrink counts its replays, and erases the line before it prints a trace" {
    rep 'a 0 8' 'f 0' 'a 1 9000'
    shows 'replay 1, with 3 operations left' shrink t.rep -a tlsf --heap arena:8K -o -
}

@test "a large file shows the share that is read, a pipe its bytes, and a small file nothing" {
    large_trace t.rep
    shows 'reading t.rep: 100%' info t.rep
    prints 'reading t.rep: 9'
    on_terminal 'gzip <t.rep | mmsim info -'
    prints 'reading -: 4 MiB'
    on_terminal "mmsim info '$TRACES/every-call.json'"
    same "$output" "$(mmsim info "$TRACES/every-call.json")"
}

@test "the line fits a narrow terminal, with wide characters too, and keeps its figure" {
    large_trace 文文文文文文文文.rep
    on_terminal 'stty cols 20; mmsim info 文*'
    prints "${ERASE}reading 文文: 100%$ERASE"
}

@test "a dumb terminal and a background job get no progress" {
    rep 'a 0 8'
    expected=$(mmsim run t.rep --no-timing)
    on_terminal 'TERM=dumb mmsim run t.rep --no-timing'
    same "$output" "$expected"
    on_terminal 'set -m; mmsim run t.rep --no-timing & set +m; wait'
    prints "$expected"
    [[ $output != *"$ERASE"* ]]
}

# bats test_tags=slow
@test "a long replay shows its operation, and a signal erases the line" {
    rep 'a 0 8' 'a 1 13' 'f 0'
    cat >stuck.c <<'EOF'
#include <unistd.h>
void *my_malloc(size_t size) { while (size == 13) pause(); return sbrk(16); }
void my_free(void *block) {}
EOF
    export PATH=${MMSIM%/*}:$PATH
    needs script
    SHELL=$BASH TERM=xterm script -qfc 'echo $$ >pid; exec mmsim run t.rep -a stuck.c' /dev/null </dev/null >screen 3>&- &
    until_true grep -q 'on t.rep: operation 2 of 3' screen
    kill "$(<pid)"
    wait "$!" || true
    contains "$(<screen)" "operation 2 of 3$ERASE"
}

@test "what the user's code prints does not run into the line" {
    rep 'a 0 8'
    cat >talks.c <<'EOF'
#include <unistd.h>
void *my_malloc(size_t size) { return write(2, "hello\n", 6) ? sbrk(16) : 0; }
void my_free(void *block) {}
EOF
    for flag in '' --all-output; do
        on_terminal "mmsim blame t.rep -a talks.c $flag"
        prints "${ERASE}hello"
    done
}

# Shared by the command-line tests. Each test runs in an empty folder of its own.
#
# Ubuntu 22.04 has bats 1.2.1, so the tests use nothing newer, such as `run -1` or BATS_TEST_TMPDIR.
# shellcheck disable=SC2034,SC2154 # bats and the tests use and set these variables

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
MMSIM=${MMSIM:-$ROOT/build/mmsim}
TRACES=$ROOT/traces
BUGGY=$ROOT/tests/allocators/buggy.c

setup() {
    TEST_FOLDER=$(mktemp -d "$BATS_RUN_TMPDIR/XXXXXX")
    cd "$TEST_FOLDER" || return
    mkdir .tmp
    export TMPDIR=$PWD/.tmp
    export XDG_CACHE_HOME=${MMSIM%/*}/cache # Workers for other targets are built once for all tests.
    unset CC MAKEFLAGS MAKELEVEL TEST_TAGS
}

mmsim() {
    "$MMSIM" "$@"
}

# exits STATUS ARGS...: runs mmsim, leaving standard output in $output and $lines, and the rest in
# $stderr. Bats's own `run` would do, but it takes several times as long as most commands.
exits() {
    status=0
    output=$("$MMSIM" "${@:2}" 2>"$TEST_FOLDER.stderr") || status=$?
    stderr=$(<"$TEST_FOLDER.stderr")
    IFS=$'\n' read -rd '' -a lines <<<"$output" || true
    same "exit status $status" "exit status $1"
}

# ends_with STATUS COMMAND...: runs any command, leaving all that it prints in $output and $lines.
ends_with() {
    run "${@:2}"
    same "exit status $status" "exit status $1"
}

same() {
    [ "$1" = "$2" ] || {
        printf 'got:      %s\nexpected: %s\n' "$1" "$2"
        false
    }
}

contains() {
    [[ $1 == *"$2"* ]] || {
        printf 'got:\n%s\nexpected to find: %s\n' "$1" "$2"
        false
    }
}

# at_least NUMBER LEAST WHAT: shows that a loop, or a search that found no fault, had something to work on.
at_least() {
    (($1 >= $2)) || {
        printf '%s: got %s, expected at least %s\n' "$3" "$1" "$2"
        false
    }
}

prints() {
    contains "$output" "$1"
}

says() {
    contains "$stderr" "$1"
}

# json FILTER EXPECTED: of the last output, compactly.
json() {
    same "$(jq -c "$1" <<<"$output")" "$2"
}

# first FILTER EXPECTED: of the first result in it.
first() {
    json ".results[0] | $1" "$2"
}

# rep 'a 0 16' 'f 0' ...: writes t.rep.
rep() {
    printf '%s\n' "$@" >t.rep
}

# Operations and peak live bytes. A failure names the file, so that two failures never look equal.
facts() {
    mmsim info --json "$1" | jq -c '[.ops, .peak_live]' | grep . || echo "no facts in $1"
}

# with_whole_tables FILE: a JSON recording's operations and tables. Once a recording has lasted half a
# second, as any may on a busy machine, its operations carry parts of the tables.
with_whole_tables() {
    jq -c 'reduce (.ops[], . | to_entries[] | select(.value | arrays)) as $part ({}; .[$part.key] += $part.value)' "$1"
}

unavailable() {
    [ -z "${MMSIM_SKIP_NOTHING:-}" ] || {
        echo "$1"
        return 1
    }
    skip "$1"
}

needs() {
    command -v "$1" >/dev/null || unavailable "$1 is not installed"
}

needs_i386() {
    command -v i686-linux-gnu-gcc >/dev/null || cc -m32 -include errno.h -shared -x c /dev/null -o probe.so ||
        unavailable 'no compiler for i386 is installed'
    [ "$(uname -m)" = x86_64 ] || needs qemu-i386
}

needs_targets() {
    needs qemu-arm
    needs ld.lld
    [ -e /usr/arm-linux-gnueabihf/lib/libc.a ] || unavailable 'the C library for ARM is not installed'
    needs_i386
}

not_instrumented() {
    [ -z "${SANITIZED:-}" ] || skip "not with a sanitizer or coverage"
}

build_calls() {
    cc -O1 -w -D_GNU_SOURCE -pthread ${STATIC:+-static} "$ROOT/tests/programs/calls.c" -o calls
}

# A gnuplot on the PATH that runs the given shell code.
fake_gnuplot() {
    mkdir -p .bin
    printf '#!/bin/sh\n%s\n' "$1" >.bin/gnuplot
    chmod +x .bin/gnuplot
    PATH=$PWD/.bin:$PATH
}

# until_true COMMAND...: polls for up to ten seconds.
until_true() {
    local tries
    for ((tries = 0; tries < 200; tries++)); do
        "$@" && return
        sleep 0.05
    done
    false
}

is_gone() {
    ! ps -o stat= -p "$1" | grep -qv Z
}

no_leftovers() {
    same "$(find . -name '.mmsim-*' -o -path './.tmp/*')" ""
}

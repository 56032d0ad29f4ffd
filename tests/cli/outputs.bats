#!/usr/bin/env bats
# How files and standard output are written.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

@test "a full disk or a closed pipe on standard output is an error" {
    ends_with 2 sh -c "'$MMSIM' list >/dev/full"
    prints 'cannot write standard output: No space left'
    ends_with 2 sh -c "'$MMSIM' list >&-"
    ends_with 2 bash -o pipefail -c "'$MMSIM' gen ramp -n 100k | true"
    prints 'Broken pipe'
}

@test "an output that is also an input is refused, under any name" {
    cp "$TRACES/every-call.json" t.json
    ln -s t.json link.json
    for command in 'convert t.json link.json' 'run t.json --stats ./t.json' 'report t.json -o t.json' 'batch . --save t.json' \
        'shrink t.json --heap arena:600 -o t.json'; do
        # shellcheck disable=SC2086 # several words
        exits 2 $command
        grep -q 'is also an input\|holds a trace' <<<"$stderr"
        cmp t.json "$TRACES/every-call.json"
    done
}

@test "an output that cannot be written is found before the replay" {
    exits 2 run "$TRACES/every-call.json" --stats absent/s.tsv
    says 'cannot write absent/s.tsv'
    same "$output" ""
}

@test "a file reaches the disk before it replaces another" {
    not_instrumented
    echo old >t.rep
    strace -o calls.log -e 'trace=fsync,/^rename' "$MMSIM" gen ramp -n 5 -o t.rep
    same "$(grep -oE '^(fsync|rename)' calls.log | xargs)" 'fsync rename'
}

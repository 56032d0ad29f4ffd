#!/usr/bin/env bats
# Each short way through mmsim must give what the long way gives.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

@test "space has the same figures when it is measured along with the checks" {
    mmsim gen power-law -n 3000 -o t.rep
    for heap in sbrk arena:1M arena:100K+2M; do
        exits 0 run t.rep "$TRACES/every-call.json" -a all --heap "$heap" --no-timing --json
        first '.fragmentation | map(type) | unique' '["number"]'
        same "$(mmsim run t.rep "$TRACES/every-call.json" -a all --heap "$heap" --no-timing --json --stats t.tsv)" "$output"
    done
}

@test "plain lines of a .rep mean the same as lines with more blanks, whatever the length of their numbers" {
    for number in 7 65 432 1098 76543 210987 6543210 98765432 109876543 0012 00000000000000000003; do
        printf '%s\n' "a $number $number" 'a 1 0' "f $number" 'a 2' "r 2 $number" 'f 1' 'f 2'
    done >plain.rep
    sed 's/ /  /g' plain.rep >spaced.rep
    mmsim convert plain.rep plain.jsonl
    mmsim convert spaced.rep spaced.jsonl
    cmp plain.jsonl spaced.jsonl
    same "$(facts plain.rep)" '[77,109876543]'
}

@test "a wrong line among plain ones is refused at its place" {
    for line in 'f 0 8' 'a 1 8x' 'a 1:8' 'a 1 8 8' 'g 0' 'a1 8' 'f 0/'; do
        rep 'a 0 8' "$line" 'a 2 100000' 'a 3 100000' 'a 4 100000'
        exits 2 info t.rep
        says 't.rep:2: '
    done
}

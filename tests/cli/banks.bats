#!/usr/bin/env bats
# Heaps of several banks.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

@test "a block that does not fit in the rest of one bank goes to the next" {
    rep 'a 0 600' 'a 1 600' 'a 2 100'
    exits 0 run t.rep -a free-list --heap arena:1K+1K --steps --json --no-timing
    first '[.heap, .peak_heap]' '["arena:1024+1024",1376]'
    first '[.steps[2].blocks[] | [.offset, .size, .free]]' \
        '[[16,608,false],[640,112,false],[768,256,true],[1040,608,false],[1664,384,true]]'
}

@test "every design passes the full check on banks, and its samples add up to them" {
    mmsim gen churn -n 400 --max-size 300 -o t.rep
    exits 0 run t.rep -a all --heap arena:4K+3000+64K --check full --no-timing --stats stats.tsv
    same "$(awk -F '\t' '$1 + 0 > 0 { print $2 + $3 + $4 + $5 }' stats.tsv | sort -u)" 72632
}

@test "a failure that comes of the split into banks says so" {
    rep 'a 0 1500'
    exits 1 run t.rep -a free-list --heap arena:1K+1K
    prints 'No block spans two banks, and the largest bank has only 1,024 bytes.'
    rep 'a 0 600' 'a 1 600' 'a 2 600'
    exits 1 run t.rep -a free-list --heap arena:1K+1K
    prints 'cannot fit the 1,200 live bytes and this request into these banks'
}

@test "a bank that is too small for the tables gets a warning" {
    rep 'a 0 100'
    exits 0 run t.rep -a tlsf --heap arena:64+4K --no-timing
    says 'tlsf leaves a bank of 64 B unused'
}

@test "a baseline matches only the same banks" {
    rep 'a 0 100'
    exits 0 batch t.rep --heap arena:2K+2K --no-timing --save base.json
    exits 0 batch t.rep --heap arena:2K+2K --no-timing --baseline base.json
    prints '1 same'
    exits 2 batch t.rep --heap arena:3K+1K --no-timing --baseline base.json
    says 'nothing matches the baseline'
}

@test "a block that never merges is not joined with the rest of its bank" {
    rep 'a 0 2000' 'f 0'
    exits 0 run t.rep -a explicit:coalesce=never --heap arena:4K+1K --steps --json --no-timing
    first '[.steps[1].blocks[] | select(.offset < 4096 and .free)] | length' 2
}

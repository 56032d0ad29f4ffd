#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

corpus() {
    mkdir -p in/sub
    cp "$TRACES/every-call.json" in/b.json
    cp "$TRACES/first-fit-worst.rep" in/sub/a.rep
    gzip <"$TRACES/alternate.rep" >in/B.rep.gz
}

# edit FILTER: changes the first result of base.json.
edit() {
    jq ".results[0] |= ($1)" base.json >edited.json
}

@test "the bundled traces match their baseline" {
    exits 0 batch "$TRACES" -a all --no-timing --jobs 2 --baseline "$TRACES/baseline.json"
    prints '0 worse, 0 better, 0 changed, 0 new, 0 missing, 252 same'
}

@test "traces are found in a stable order, and what is plainly none is passed over" {
    corpus
    printf 'An example:\n\na 0 16\nand more words\n' >in/README
    echo 'some words' >in/notes.txt
    cp "$MMSIM" in/program
    ln -s .. in/sub/loop
    mmsim batch in --no-timing --save in/base.json
    exits 0 batch in/ --no-timing --json
    json '[.results[] | .trace, .key]' '["in/B.rep.gz","B.rep.gz","in/b.json","b.json","in/sub/a.rep","sub/a.rep"]'
    same "$stderr" "skipped 3 files that mmsim does not take for traces: README, notes.txt, program"
}

@test "a bad file is reported and the rest go on" {
    corpus
    echo 'f 1' >in/a.rep
    exits 2 batch in --no-timing --json --junit out.xml
    says 'in/a.rep:1: free of block 1'
    json '.results | length' 3
    same "$(xmllint --xpath 'concat(//@tests, " ", count(//error))' out.xml)" '4 1'
}

@test "a moved folder compares, and changed, new and missing traces are no regression" {
    corpus
    mmsim batch in --no-timing --save base.json
    mv in moved
    rm moved/b.json
    echo 'a 0 1' | tee moved/new.rep >moved/sub/a.rep
    exits 0 batch moved --no-timing --heap mmap --baseline base.json
    prints '0 worse, 0 better, 1 changed, 1 new, 1 missing, 1 same'
}

@test "one byte more is a regression, unless the tolerance allows it" {
    corpus
    mmsim batch in --no-timing --save base.json
    edit '.peak_heap -= 1'
    exits 1 batch in --no-timing --baseline edited.json --junit out.xml --json
    json '[.results[].verdict, .comparison.worse]' '["worse","same","same",1]'
    same "$(xmllint --xpath 'string(//failure/../@name)' out.xml)" B.rep.gz
    exits 0 batch in --no-timing --baseline edited.json --tolerance 0.1
    edit '.peak_heap += 1'
    exits 0 batch in --no-timing --baseline edited.json
    prints '0 worse, 1 better'
}

@test "a gate without a baseline is refused, as it could never fail" {
    corpus
    exits 2 batch in --tolerance 1
    says '--tolerance needs --baseline'
    exits 2 batch in --gate-speed
    says '--gate-speed needs --baseline'
}

@test "a new failure is a regression and keeps the baseline; a known one is not" {
    corpus
    mmsim batch in --no-timing --save base.json
    cp base.json before
    exits 1 batch in --no-timing --max-heap 800K --baseline base.json --save base.json
    cmp base.json before
    exits 1 batch in --no-timing --max-heap 800K --save base.json
    exits 0 batch in --no-timing --max-heap 800K --baseline base.json
}

# bats test_tags=slow
@test "speed is gated only on request, as a ratio" {
    mkdir in
    cp "$TRACES/every-call.json" in
    mmsim batch in --save base.json
    edit '.speed_ratio *= 1000'
    exits 0 batch in --baseline edited.json
    exits 1 batch in --baseline edited.json --gate-speed --junit out.xml
    prints 'speed over 1 trace'
    edit '.speed_ratio /= 1000 | .ops_per_second *= 1000'
    exits 0 batch in --baseline edited.json --gate-speed=50
    edit '.speed_ratio = null'
    exits 2 batch in --baseline edited.json --gate-speed
    says 'holds no speeds'
}

@test "a baseline that is broken or from the future is refused" {
    corpus
    echo '{"format": 2, "results": []}' >base.json
    exits 2 batch in --baseline base.json
    says 'saved in format 2'
    echo '{"format": 1, "results": [{"trace": 5}]}' >base.json
    exits 2 batch in --baseline base.json
    says 'in result 1, "trace" is missing or invalid'
}

# bats test_tags=slow
@test "an interrupt leaves the baseline as it was and no process behind" {
    mkdir in
    printf '%s\n' 'a 0 8' 'a 1 8' 'a 2 8' 'a 3 8' 'f 0' 'f 2' 'f 1' | tee in/a.rep >in/b.rep
    for signal in TERM KILL; do
        echo precious >base.json
        "$MMSIM" batch in -a "$BUGGY" --cflags -DBUG=HANG --jobs 2 --save base.json 3>&- &
        two_workers() { [ "$(pgrep -cx -P "$!" mmsim)" = 2 ]; }
        until_true two_workers
        workers=$(pgrep -P "$!")
        kill -s "$signal" "$!"
        wait "$!" || true
        for worker in $workers; do until_true is_gone "$worker"; done
        same "$(cat base.json)" precious
        [ "$signal" = KILL ] || no_leftovers
    done
}

# bats test_tags=slow
@test "a sweep under GNU parallel merges in a report" {
    corpus
    mkdir parts
    fake_gnuplot 'echo "<svg/>"'
    HOME=$PWD parallel --will-cite "$MMSIM" batch in -a '{}' --no-timing --save 'parts/{#}.json' ::: dense tlsf buddy
    mmsim report parts -o all.html
    same "$(grep -c '^<tr><td>sub/a.rep' all.html)" 3
    cp parts/1.json other-machine.json
    mmsim report parts/1.json other-machine.json -o two.html
    contains "$(cat two.html)" '<td>dense (other-machine.json)</td>'
}

# bats test_tags=slow
@test "two files of one last name each meet their own baseline" {
    mkdir v1 v2
    rep 'a 0 8' 'f 0' 'a 1 8'
    cp "$BUGGY" v1/mm.c
    cp "$ROOT/tests/allocators/lab2002.c" v2/mm.c
    sed -i 's/size + 15/size + 150/' v2/mm.c
    exits 0 batch t.rep -a v1/mm.c -a v2/mm.c --align 8 --no-timing --save base.json
    exits 0 batch t.rep -a v2/mm.c -a v1/mm.c --align 8 --no-timing --baseline base.json --json
    json '[.results[].verdict]' '["same","same"]'
}

@test "a gate that matches nothing fails, in JUnit too, and keeps its baseline" {
    corpus
    mmsim batch in --no-timing --save base.json
    cp base.json before
    for other in --align=8 --heap=arena:8M -atlsf; do
        exits 2 batch in "$other" --no-timing --baseline base.json --save base.json --junit out.xml --json
        says 'nothing matches the baseline'
        json .comparison.compared 0
        cmp base.json before
        same "$(xmllint --xpath 'concat(//@failures, " ", count(//skipped), " ", //failure/@type)' out.xml)" '1 3 nothing-compared'
    done
    echo '{"format": 1, "results": []}' >empty.json
    exits 2 batch in --no-timing --baseline empty.json
    jq '.results[].peak_heap = null' base.json >no-figures.json
    exits 2 batch in --no-timing --baseline no-figures.json
}

@test "a gate fails when every trace has changed" {
    rep 'a 0 8'
    mmsim batch . --no-timing --save base.json
    rep 'a 0 9'
    exits 2 batch . --no-timing --baseline base.json
    says 'every trace that the baseline knows has changed'
}

@test "a speed gate fails when the only speeds are of other replays" {
    rep 'a 0 8' 'f 0'
    mmsim batch t.rep -a dense -a tlsf --save base.json
    edit '.speed_ratio = null'
    exits 2 batch t.rep --baseline edited.json --gate-speed
    says 'no speed was compared'
    prints 'speed over 0 traces, 1 left out'
}

@test "a save says which results and speeds it drops" {
    corpus
    mmsim batch in -a dense -a tlsf --no-timing --save full.json
    jq '.results[].speed_ratio = 1' full.json >base.json
    exits 0 batch in/sub --no-timing --save base.json
    says 'saving drops 5 of the 6 results in base.json'
    says 'drops the speeds of 1 of the results'
    exits 0 batch in --no-timing --save base.json
    same "$stderr" ""
}

@test "a trace matches its baseline however it is named" {
    corpus
    cp in/b.json in/$'\xff\t'.json
    mmsim batch in --no-timing --save base.json
    for name in in/sub/a.rep ./in/sub/a.rep "$PWD/in/sub/a.rep" in/sub in/$'\xff\t'.json; do
        exits 0 batch "$name" --no-timing --baseline base.json --json
        first .verdict '"same"'
    done
    mmsim batch in/sub/a.rep --no-timing --save base.json
    edit '.peak_heap -= 1'
    exits 1 batch in --no-timing --baseline edited.json
}

@test "traces of one name in two folders stay apart" {
    mkdir a b
    echo 'a 0 8' >a/t.rep
    echo 'a 0 800' >b/t.rep
    exits 0 batch a b --no-timing --save base.json --json
    json '[.results[].key]' '["a/t.rep","b/t.rep"]'
    jq '.results[].key = "t.rep"' base.json >as-1.0-saved-it.json
    cp b/t.rep a/t.rep
    for baseline in base.json as-1.0-saved-it.json; do
        exits 0 batch a b --no-timing --baseline "$baseline" --json
        json '[.results[].verdict]' '["changed","same"]'
    done
}

@test "more failed requests are worse although the heap is smaller, and fewer are better" {
    rep 'a 0 1000' 'a 1 3000' 'a 2 9000'
    exits 1 batch t.rep --no-timing --keep-going --max-heap 8K --save base.json
    exits 1 batch t.rep --no-timing --keep-going --max-heap 2K --baseline base.json --save small.json --json
    first '[.failed_requests, .verdict]' '[2,"worse"]'
    exits 0 batch t.rep --no-timing --keep-going --max-heap 8K --baseline small.json --json --junit out.xml
    first '[.failed_requests, .verdict]' '[1,"better"]'
    same "$(xmllint --xpath 'string(//@failures)' out.xml)" 0
}

@test "running out of memory sooner is worse" {
    rep 'a 0 1000' 'a 1 3000' 'a 2 9000'
    exits 1 batch t.rep --no-timing --max-heap 8K --save base.json
    exits 1 batch t.rep --no-timing --max-heap 2K --baseline base.json
    prints 'out-of-memory at operation 3  out-of-memory at operation 2'
}

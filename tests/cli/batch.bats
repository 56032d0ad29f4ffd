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
    prints '0 worse, 0 better, 0 changed, 0 new, 0 missing, 231 same'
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
    same "$stderr" ""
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

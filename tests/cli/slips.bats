#!/usr/bin/env bats
# A slip of the user's, or a limit of the system, loses no file and hides no trace.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

@test "no output replaces a trace or source code, but each replaces its own kind" {
    rep 'a 0 8'
    echo '[{"what": "alloc", "len": 8}]' >strange.json
    printf 'alloc X 8\n' | gzip >words.gz
    printf 'a 0 8\nf 1\n' >broken.rep
    echo 'int x;' >mm.c
    for victim in strange.json words.gz broken.rep mm.c; do
        cp "$victim" before
        for command in 'run --stats' 'batch --save' 'batch --junit' 'report -o' 'blame --folded'; do
            # shellcheck disable=SC2086 # two words
            exits 2 $command "$victim" t.rep
            says "$victim holds "
            cmp "$victim" before
        done
    done
    exits 2 convert t.rep mm.c --to rep
    says 'mm.c holds code'
    for _ in 1 2; do
        exits 0 run t.rep --no-timing --stats stats.json
        exits 0 batch t.rep --no-timing --save saved.json --junit junit.rep
        exits 0 convert t.rep strange.json
    done
}

@test "a folder's traces are replayed whatever their names, and the other files are counted" {
    mkdir in
    echo '{"operations": [{"op": "alloc", "id": 0, "size": 8}]}' >in/b.json
    echo 'a 0 8' | tee in/notes-app.txt in/trace.md >in/old.rep~
    printf 'op,id,size\nalloc,0,8\n' >in/c.csv
    printf 'year,sales\n2020,4\n' >in/sales.csv
    printf 'It prints:\nmalloc(8) -> 0x2000\n' >in/README
    mkdir in/.old in/.git
    echo 'a 0 8' | tee in/.old/a.rep >in/.git/a.rep
    exits 0 batch in --no-timing --json
    same "$(grep hidden <<<"$stderr")" 'warning: skipped the hidden folder in/.old; name it itself to replay its traces'
    json '[.results[].key]' '["b.json","c.csv","notes-app.txt","trace.md"]'
    says 'skipped in/old.rep~ for its name, though it holds calls'
    says 'skipped 3 files that mmsim does not take for traces: README, old.rep~, sales.csv'
}

@test "a trace of the baseline that is no longer a trace fails the gate" {
    mkdir in
    echo '{"ops": [{"op": "alloc", "id": 0, "size": 8}]}' | tee in/a.json in/b.json >in/gone.json
    exits 0 batch in --no-timing --save base.json
    rm in/gone.json
    exits 0 batch in --no-timing --baseline base.json
    echo '{"ops_": 1}' >in/b.json
    exits 2 batch in --no-timing --baseline base.json
    says 'in/b.json is in the baseline, but is no longer read as a trace'
    fake_gnuplot 'echo "<svg/>"'
    exits 2 report in --no-timing --baseline base.json -o r.html
}

@test "memory that the system refuses is not blamed on the allocator, and is no regression" {
    not_instrumented
    seq -f 'a %g 10000000' 60 >t.rep
    exits 0 batch t.rep -a dense -a libc --no-timing --save base.json
    exits 1 run t.rep --max-heap 100M --no-timing --json
    first .failure.kind '"exhaustion"'
    ulimit -v 300000
    for heap in sbrk mmap; do
        exits 1 run t.rep -a dense -a libc --heap "$heap" --no-timing --json
        json '[.results[].failure.kind]' '["system-limit","system-limit"]'
    done
    exits 2 batch t.rep -a dense -a libc --no-timing --baseline base.json
    prints 'the system refused memory'
    prints '0 worse'
}

@test "record says why it had no room, and exits with 2" {
    not_instrumented
    ulimit -f 64
    exits 2 record -o t.json -- ls
    says "t.json was not written: there was no room for the recording's buffer in $TMPDIR/: File too large"
}

# bats test_tags=slow
@test "a rerun command can be pasted, whatever bytes its paths hold" {
    for name in $'caf\351 "$x" 100%.rep' $'-two\nlines\e.rep'; do
        echo 'a 0 200' >"./$name"
        exits 1 run "./$name" -a "$BUGGY" --cflags -DBUG=MISALIGNED
        ends_with 1 sh -c "$(grep -e --in-process <<<"$output")"
        prints 'invalid (misaligned)'
    done
}

@test "charts keep a name in any script, and report reads saved results from a pipe" {
    echo 'a 0 8' >日本.rep
    fake_gnuplot 'echo "<svg/>"'
    exits 0 plot 日本.rep --no-timing -o out
    [ -e out/日本.timeline.svg ]
    exits 0 report - -o r.html < <(mmsim run 日本.rep -a tlsf --no-timing --json)
    grep -q '<td>tlsf</td>' r.html
    exits 0 report <(cat 日本.rep) --no-timing -o r.html
}

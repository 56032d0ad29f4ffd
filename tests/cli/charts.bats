#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# Names that would do something if gnuplot, a shell, a browser or a spreadsheet obeyed them.
# shellcheck disable=SC2016 # meant literally
NAMES=('`touch pwned`' 'a"b'"'c" '@x_1^2{y}' '<touch pwned' '|touch pwned' $'two\nsystem("touch pwned")' '=1+1' 'back\slash'
    '</script><img src=x onerror=alert(1)>&' $'\e[2J\xff')

odd_traces() {
    mkdir -p in
    for name in "${NAMES[@]}"; do
        mkdir -p "in/$(dirname "$name")"
        cp "$TRACES/examples/7-unwind.json" "in/$name"
    done
}

# words SVG: the texts in a chart, one to a line.
words() {
    xmllint --huge --xpath '//*[local-name() = "text"]//text()' "$1" | sed 's/^\s*//; /^$/d'
}

# Two holes of 12,000 bytes, each pinned by a small block, and then a request that fits neither.
holes() {
    rep 'a 0 12000' 'a 1 16' 'a 2 12000' 'a 3 16' 'f 0' 'f 2' 'a 4 25000'
}

# bats test_tags=slow
@test "run --plot draws SVG, PNG and PDF, and the script works by hand on --stats" {
    for format in svg:svg png:PNG pdf:PDF; do
        exits 0 run "$TRACES"/{peak,every-call}.json -a dense -a bump --no-timing --stats s.tsv --plot "c.${format%:*}"
        same "$stderr" ""
        head -c 200 "c.${format%:*}" | grep -qa "${format#*:}"
    done
    for script in timeline usage fragmentation; do
        gnuplot -c "$ROOT/analysis/$script.gp" s.tsv "$script.svg"
        contains "$(cat "$script.svg")" dense
    done
    no_leftovers
}

# bats test_tags=slow
@test "plot writes all nine charts, and their scripts can be run again from anywhere" {
    exits 0 plot "$TRACES/ramp.json" -a dense -a libc -o out/charts
    same "$(wc -l <<<"$stderr")" 1
    same "$(cd out/charts && echo *.svg)" \
        'ramp.dense.free-sizes.svg ramp.dense.map.svg ramp.dense.usage.svg ramp.fragmentation.svg ramp.heap.svg ramp.resident.svg ramp.timeline.svg tradeoff.svg utilization.svg'
    for chart in out/charts/*.svg; do
        xmllint --noout --huge "$chart"
        mv "$chart" first.svg
        gnuplot "${chart%.svg}.gp"
        cmp first.svg "$chart"
    done
    contains "$(cat out/charts/tradeoff.svg)" 'ceiling, 97.2%'
}

# bats test_tags=slow
@test "charts are drawn for the smallest traces too" {
    for line in 'a 0 1' 'a 0 0' 'f -1'; do
        rep "$line"
        exits 0 plot t.rep -a block-list -a dense -o out
        exits 0 run t.rep -a block-list -a dense --no-timing --plot c.svg
        xmllint --noout --huge c.svg out/t.dense.usage.svg out/t.dense.map.svg
        rm -r c.svg out
    done
}

@test "the heap map shows a hole and the block that pins it" {
    fake_gnuplot 'echo image'
    rep 'a 0 12000' 'a 1 16' 'a 2 12000' 'a 3 16' 'f 0' 'f 2'
    mmsim plot t.rep -a free-list --no-timing -o out
    same "$(tail -n 1 out/t.free-list.map.tsv | tr '\t' '\n' | sed 's/^[1-9].*/used/' | uniq | xargs)" '0 used 0 used'
}

@test "past five allocators, each has a small panel" {
    five=(-a bump -a reuse -a stack -a tlsf -a buddy)
    holes
    mmsim run t.rep "${five[@]}" --no-timing --plot five.svg
    mmsim run t.rep "${five[@]}" -a implicit --no-timing --plot six.svg --stats s.tsv
    gnuplot -c "$ROOT/analysis/fragmentation.gp" s.tsv f.svg
    columns() { words "$1" | grep -cx operations; }
    same "$(columns five.svg) $(columns six.svg) $(columns f.svg)" '1 3 3'
}

@test "a title has only as much of a path as tells it from the others" {
    mkdir -p far/a far/b
    echo 'a 0 8' | tee far/a/t.rep far/b/t.rep >far/a/u.rep
    mmsim run far/a/t.rep far/b/t.rep far/a/u.rep -a bump --no-timing --plot c.svg
    same "$(words c.svg | sed -n 's/^Heap size and fragmentation: //p' | xargs)" 'a/t.rep b/t.rep u.rep'
}

@test "a long name with options keeps the allocator's own name" {
    rep 'a 0 8'
    mmsim run t.rep -a libc:arena_max=1,trim_threshold=131072,mmap_threshold=131072 --no-timing --plot c.svg
    same "$(words c.svg | grep ^libc)" 'libc:…d=131072,mmap_threshold=131072'
}

@test "the map of a short trace has enough columns to stay sharp" {
    fake_gnuplot 'echo image'
    holes
    mmsim plot t.rep -a free-list --no-timing -o out
    same "$(tail -n +5 out/t.free-list.map.tsv | wc -l)" 154
}

# bats test_tags=slow
@test "the timeline marks the ceiling, each peak and each failure" {
    holes
    printf '%s\n' '#include <stdlib.h>' 'void *mm_malloc(size_t n) { abort(); }' 'void mm_free(void *p) {}' >aborts.c
    exits 1 run t.rep -a block-list -a aborts.c --no-timing --plot c.svg
    text=$(words c.svg)
    contains "$text" $'ceiling: the best possible peak\n(24.5 KiB, 100.0%)'
    contains "$text" $'block-list\npeak 48.0 KiB, 50.9% utilization'
    contains "$text" $'aborts.c\ncrashed at operation 1'
}

# bats test_tags=slow
@test "the heap chart shows the peak, a chosen moment, or the moment before a failure" {
    holes
    mmsim plot t.rep -a block-list --no-timing -o peak
    contains "$(words peak/t.heap.svg)" 'The heap at the peak of live bytes: t.rep, operation 7'
    contains "$(words peak/t.heap.svg)" '48.0 KiB, 50.9% live; 23.4 KiB free in 2 blocks, the largest 11.7 KiB'
    mmsim plot t.rep -a block-list --no-timing --at 5 -o five
    contains "$(words five/t.heap.svg)" 'The heap after operation 5: t.rep'
    exits 1 plot t.rep -a block-list --no-timing --heap arena:32K -o full
    contains "$(words full/t.heap.svg)" 'block-list: out of memory at operation 7'
    contains "$(words full/t.heap.svg)" '31.8 KiB free in 3 blocks'
}

@test "the slices of the heap chart add up to the bytes of the heap" {
    fake_gnuplot 'echo image'
    rep 'a 0 1001' 'a 1 500' 'a 2 100' 'f 1'
    exits 0 plot t.rep -a block-list --no-timing --at 9 -o out
    says 't.rep has only 4 operations'
    same "$(awk 'NR > 5 && NR % 2 { for (i = 2; i <= 5; i++) sum[i] += $i * ($1 - start) / 100 } { start = $1 }
        END { printf "%.0f %.0f %.0f %.0f", sum[2], sum[3], sum[4], sum[5] }' out/t.heap.tsv)" '1101 19 96 512'
}

@test "the scripts still draw a --stats file that has only the columns of version 1.0" {
    holes
    mmsim run "$PWD/t.rep" -a block-list --no-timing --stats - | cut -f 1-14 >s.tsv
    for script in timeline usage fragmentation; do
        gnuplot -c "$ROOT/analysis/$script.gp" s.tsv c.svg
        words c.svg | grep -qE ' t\.rep$'
    done
}

# bats test_tags=slow
@test "the trade-off chart keeps one thread's figures apart from those of several" {
    cc -O1 -pthread "$ROOT/docs/examples/workers.c" -o workers
    mmsim record -o pool.json -- ./workers pool
    mmsim plot pool.json -a tlsf -a libc --resident -o out
    same "$(words out/tradeoff.svg | grep -E '^(Heap size|Resident|tlsf|libc)' | sed -E 's/[0-9.]+x$/Nx/' | paste -sd '|')" \
        'Heap size, with all calls on one thread|tlsf, Nx|Resident memory, with the calls on their own threads|libc, Nx'
    contains "$(words out/pool.resident.svg)" 'tlsf (one thread)'
}

@test "blame's map gives small blocks their true area" {
    fake_gnuplot "cp chart.tsv '$PWD/map.tsv'; echo image"
    awk 'BEGIN { for (i = 0; i < 8000; i++) print "a", i, i % 2 ? 32 : 960; for (i = 0; i < 8000; i += 2) print "f", i }' >t.rep
    mmsim blame t.rep -a tlsf --at end --plot map.svg
    # The blocks are 3.1% of the heap, and dots from 7 to 11 stand for them.
    same "$(awk 'NR > 4 { for (i = 1; i <= NF; i++) dark += $i >= 7 && $i <= 11; dots += NF }
        END { printf "%.0f", 100 * dark / dots }' map.tsv)" 3
}

@test "a chart's data is no larger for a long trace, and an allocator keeps its colour" {
    fake_gnuplot 'echo image'
    mmsim gen churn -n 300k -o long.rep
    mmsim plot long.rep -a tlsf --no-timing -o one
    mmsim plot "$TRACES/ramp.json" -a bump -a tlsf --no-timing -o two
    rows=$(wc -l <one/long.tlsf.usage.tsv)
    ((rows > 100 && rows <= 201))
    same "$(tail -qn 1 one/long.tlsf.usage.tsv two/ramp.tlsf.usage.tsv | cut -f 12 | xargs)" '4500121 4500121'
}

@test "without gnuplot the data and scripts are still written" {
    ends_with 2 env PATH=/nonexistent "$MMSIM" plot "$TRACES/ramp.json" --no-timing -o out
    prints 'apt install gnuplot-nox'
    [ -s out/ramp.dense.map.gp ]
    [ -s out/ramp.dense.map.tsv ]
    ends_with 0 env PATH=/nonexistent "$MMSIM" report "$TRACES/ramp.json" --no-timing -o r.html
    prints 'the report has no charts'
}

@test "a gnuplot that fails leaves the old chart alone" {
    fake_gnuplot 'echo "<svg"; exit 1'
    echo old >c.svg
    exits 2 run "$TRACES/every-call.json" --no-timing --plot c.svg
    says 'gnuplot failed'
    same "$(cat c.svg)" old
    no_leftovers
}

# bats test_tags=slow
@test "names stay text in gnuplot" {
    odd_traces
    exits 0 plot in --no-timing -o "|out ${NAMES[0]}"
    xmllint --noout --huge ./\|out*/*.svg
    for text in "${NAMES[0]}" '@x_1^2{y}' '|touch pwned' 'back\slash' '<touch pwned' 'two\x0asystem'; do
        contains "$(xmllint --xpath 'string(/)' ./\|out*/utilization.svg)" "$text"
    done
    same "$(find . -name pwned)" ""
}

@test "names stay text on the terminal and in JSON, CSV and XML" {
    odd_traces
    exits 0 batch in --no-timing --junit out.xml --save base.json
    prints '\x1b[2J\xff'
    same "$(xmllint --xpath 'count(//testcase)' out.xml)" 10
    same "$(jq -r '.results[].key | select(startswith("two"))' base.json)" "${NAMES[5]}"
    exits 0 batch in --no-timing --baseline base.json
    prints '10 same'
    exits 0 batch in --no-timing --csv
    prints ",'=1+1,"
    same "$(wc -l <<<"$output")" 11
}

@test "an allocator with options does not take the colour of a built-in beside it" {
    rep 'a 0 8'
    exits 0 run t.rep -a block-list -a free-list -a explicit:fit=best -a explicit:fit=next --no-timing --stats s.tsv
    same "$(awk -F '\t' 'NR > 1 && NF { print $12 }' s.tsv | sort -u | wc -l)" 4
}

@test "a name that a spreadsheet would take for a formula is a path in --stats" {
    echo 'a 0 8' | tee '=1+1' >@sum
    exits 0 run '=1+1' @sum -a bump --no-timing --stats s.tsv
    same "$(awk -F '\t' 'NR > 1 && NF { print $10 }' s.tsv | xargs)" './=1+1 ./@sum'
}

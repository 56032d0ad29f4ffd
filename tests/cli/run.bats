#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

@test "a result has the figures that can be worked out by hand" {
    rep 'a 0 100' 'a 1 20' 'f 0' 'a 2 40'
    exits 0 run t.rep -a bump --no-timing --json
    json .format 1
    first '[.trace, .allocator, .heap, .align, .status, .ops, .peak_live, .peak_heap]' '["t.rep","bump","sbrk",16,"ok",4,120,240]'
    first '[.utilization, .ceiling, .ops_per_second]' '[0.5,0.8333333,null]'
    first '.at_peak | [.padding, .metadata, .free]' '[24,32,0]'
    first '.fragmentation | [.average, .at_peak_live, .at_peak_heap, .peak_to_peak]' '[2.886667,0.4666667,3,1]'
}

# bats test_tags=slow
@test "sbrk and mmap give the same figures, and untimed output is the same every time" {
    mmsim run "$TRACES"/{every-call,realloc}.json -a all --no-timing --json >one
    mmsim run "$TRACES"/{every-call,realloc}.json -a all --no-timing --json --heap mmap --jobs 2 >two
    sed 's/"mmap"/"sbrk"/' two | cmp - one
}

@test "the sbrk heap is the real program break" {
    not_instrumented
    rep 'a 0 50000000'
    strace -f -e brk -o calls "$MMSIM" run t.rep --no-timing
    read -r low high < <(grep -o '= 0x[0-9a-f]*' calls | cut -c3- | sort | sed -n '1p;$p' | xargs)
    ((high - low >= 50000000))
}

@test "--stats has rows that add up, the peak among them, and a block for each replay" {
    exits 0 run "$TRACES/peak.json" -a dense -a buddy --no-timing --stats s.tsv --samples 20 --json
    same "$(head -n 1 s.tsv | cut -f 1-9 | xargs)" "op live padding metadata free heap free_blocks largest_free external"
    same "$(grep -c '^$' s.tsv)" 2
    same "$(awk -F '\t' 'NR > 1 && NF && $2 + $3 + $4 + $5 != $6' s.tsv)" ""
    first .peak_live "$(cut -f 2 s.tsv | sort -n | tail -n 1)"
    (($(grep -c dense s.tsv) <= 20 && $(grep -c dense s.tsv) >= 18))
}

@test "on an arena the rows add up to its size, and the heap is the high-water mark" {
    exits 0 run "$TRACES/every-call.json" -a all --heap arena:64K --no-timing --stats s.tsv
    at_least "$(grep -c . s.tsv)" 145 'a heading, and 12 rows for each of 12 allocators'
    same "$(awk -F '\t' 'NR > 1 && NF && ($2 + $3 + $4 + $5 != 65536 || $6 > 9000)' s.tsv)" ""
}

@test "a spike of one operation is not lost between samples" {
    awk 'BEGIN { for (i = 0; i < 5000; i++) print "a 0 " (i == 1234 ? 7777 : i == 4000 ? 9999 : 8) "\nf 0" }' >t.rep
    mmsim run t.rep --no-timing --samples 10 --stats s.tsv
    same "$(cut -f 2 s.tsv | grep -cE '^(7777|9999)$')" 2
}

@test "out of memory tells fragmentation from exhaustion" {
    rep 'a 0 400' 'a 1 16' 'a 2 400' 'a 3 100' 'f 0' 'f 2' 'a 4 500'
    exits 1 run t.rep -a free-list --heap arena:1024 --json
    first '[.status, .utilization, .ops_per_second]' '["out-of-memory",null,null]'
    first '.failure | [.kind, .op, .line, .requested, .free, .largest_free]' '["fragmentation",7,7,500,816,400]'
    rep 'a 0 900' 'a 1 500'
    exits 1 run t.rep -a free-list --heap arena:1024
    prints 'exhaustion: malloc of 500 bytes for block 1 failed with 80 bytes free'
}

@test "sizes near SIZE_MAX are out of memory for every allocator" {
    rep 'a 0 8' 'r 0 18446744073709551608'
    exits 1 run t.rep -a all -a libc --json
    json '[.results[] | [.status, .failure.op]] | unique' '[["out-of-memory",2]]'
}

@test "--keep-going counts the requests that fail" {
    rep 'a 0 600' 'a 1 600' 'r 1 700' 'r 0 5000' 'f 1' 'f 0' 'a 2 900'
    exits 1 run t.rep -a free-list --heap arena:1024 --keep-going --json
    first '[.status, .failed_requests, .failure.op, .peak_heap]' '["out-of-memory",3,2,928]'
}

@test "a trace of very many blocks has the same figures on every heap" {
    mmsim gen ramp -n 150k --max-size 200 -o t.rep
    exits 0 info t.rep
    prints '75,424 live at once'
    exits 0 run t.rep --heap arena:64M --no-timing --json
    local heap expected
    first '[.peak_heap > 0, .work.searches > 0]' '[true,true]'
    expected=$(jq -c '.results[0] | [.peak_heap, .work]' <<<"$output")
    for heap in sbrk mmap; do
        exits 0 run t.rep --heap $heap --no-timing --json
        first '[.peak_heap, .work]' "$expected"
    done
}

@test "a trace of twelve operations gets a speed, a spread and the loop's cost" {
    exits 0 run "$TRACES/every-call.json" -a dense -a libc --latency --resident --json
    json '[.results[] | .ops_per_second > 0 and .spread >= 0 and .loop_ns_per_op > 0 and .replays >= 3]' '[true,true]'
    json '[.results[].latency | .malloc_p50 <= .malloc_p99 and .malloc_p999 <= .malloc_max and .aligned_max > 0]' '[true,true]'
    exits 0 run "$TRACES/every-call.json" --latency
    prints "includes reading the clock"
}

# bats test_tags=slow
@test "the allocators of a trace are timed on one core, and checked on any" {
    rep 'a 0 16'
    cp t.rep u.rep
    cat >one.c <<'END'
#include <stdio.h>
#include <string.h>
#include <unistd.h>
void *my_malloc(size_t size)
{
    char line[4096];
    FILE *status = fopen("/proc/self/status", "r"), *notes = fopen("cores.txt", "a");
    while (fgets(line, sizeof line, status))
        if (strstr(line, "Cpus_allowed_list"))
            fprintf(notes, "%d %s", getpid(), line);
    fclose(status);
    fclose(notes);
    return sbrk(size);
}
void my_free(void *block) {}
END
    cp one.c two.c
    exits 0 run t.rep u.rep -a one.c -a two.c --jobs 1
    any=$(awk '/Cpus_allowed_list/ { print $2 }' /proc/self/status)
    [[ $any == *[,-]* ]] || skip 'there is only one core'
    mapfile -t cores < <(awk '{ print $3 }' cores.txt | uniq)
    same "${cores[*]}" "$any ${cores[1]} $any ${cores[3]}"
    [[ ${cores[1]}${cores[3]} != *[,-]* ]]
}

@test "the counters explain a search, and an option can be swept" {
    rep 'a 0 16' 'a 1 16' 'a 2 64' 'a 3 16' 'f 0' 'f 2' 'a 4 16'
    exits 0 run t.rep -a 'implicit:fit=*' --no-timing --json
    json '[.results[] | [.allocator, .work.searches, .work.examined, .work.splits]]' \
        '[["implicit:fit=first",5,7,0],["implicit:fit=next",5,7,0],["implicit:fit=best",5,7,0],["implicit:fit=worst",5,10,1]]'
    exits 0 run t.rep -a 'explicit:fit=*,order=*' --no-timing --counters
    same "$(grep -c '^explicit:fit=.*,order=' <<<"$output")" 12
}

# bats test_tags=slow
@test "each peer serves its own calls, and has resident bytes but no utilization" {
    for peer in libc jemalloc mimalloc tcmalloc; do
        mmsim list | grep "^$peer " | grep -qv 'not installed' || unavailable "$peer is not installed"
        exits 0 run "$TRACES/ramp.json" -a "$peer" --json
        first "[(.library | test(\"$peer\")), .peak_resident > .peak_live * 0.7, .peak_heap, .utilization]" '[true,true,null,null]'
    done
}

@test "a malloc library named by its path really gets the calls" {
    mkdir 'a b'
    cc -shared -fPIC "$ROOT/tests/allocators/counting_malloc.c" -o 'a b/marking.so'
    rep 'a 0 12345' 'a 1 12345' 'f 0'
    MARKS=$PWD/marks exits 0 run t.rep -a 'a b/marking.so' -a libc -a dense --no-timing --json
    same "$(cat marks)" xx
}

@test "CSV has a row for each result, with the fields of JSON" {
    exits 0 run "$TRACES/every-call.json" -a bump -a tlsf --no-timing --csv
    same "$(cut -d , -f 2,5-7 <<<"$output" | xargs)" "allocator,status,ops,peak_live bump,ok,12,852 tlsf,ok,12,852"
}

@test "colour and progress appear on a terminal only, and colour not under NO_COLOR" {
    needs script
    command="'$MMSIM' run '$TRACES/every-call.json' --no-timing"
    contains "$(TERM=xterm NO_COLOR='' script -qec "$command" /dev/null)" $'\e[32mok'
    uncoloured=$(TERM=xterm NO_COLOR=1 script -qec "$command" /dev/null)
    contains "$uncoloured" '[1/1] checking dense'
    [[ $uncoloured != *$'\e[32m'* ]]
    ends_with 0 env TERM=xterm NO_COLOR= sh -c "$command"
    [[ $output != *$'\e'* ]]
}

@test "mistyped names get a suggestion, and wrong values an explanation" {
    rep 'a 0 8'
    while IFS='|' read -r arguments message; do
        # shellcheck disable=SC2086 # several words
        exits 2 $arguments
        says "$message"
    done <<'EOF'
rnu|did you mean 'run'?
run t.rep -a dence|did you mean 'dense'?
run t.rep -a explicit:fti=best|did you mean 'fit'?
run t.rep -a explicit:fit=bets|did you mean 'best'?
run t.rep -a explicit:fit=best,fit=next|given twice
run t.rep -a dense:fit=best|dense has no option 'fit'
run t.rep --algin 8|did you mean --align?
run t.rep --align 12|--align needs 1, 2, 4, 8 or 16, not '12'
run t.rep --heap arena:0|arena:SIZE
run t.rep --timeout|needs a value
run t.rep --json --csv|--json and --csv
run t.rep --plot x.gif|.svg, .png or .pdf
run|expected TRACE...
gen rmap|did you mean 'ramp'?
EOF
}

@test "list names every allocator and option" {
    exits 0 list --json
    json '[.allocators[] | select(.kind == "built-in") | .name] | join(" ")' \
        '"dense bump reuse stack free-list block-list implicit explicit segregated buddy tlsf slab"'
    exits 0 list
    prints 'coalesce=immediate|deferred|never'
}

@test "info counts kinds, leaks, sizes and lifetimes" {
    exits 0 info --json "$TRACES/every-call.json"
    json '[.by_kind[], .peak_live, .never_freed, .never_freed_bytes]' '[3,4,2,2,1,852,2,60]'
    json '.lifetimes' '[{"from":4,"to":7,"count":2},{"from":8,"to":15,"count":2}]'
    exits 0 info "$TRACES/every-call.json"
    prints 'never freed      2 blocks, 60 B'
}

@test "info finds the largest request wherever it stands" {
    rep 'a 0 10' 'r 0 700' 'a 1 20'
    exits 0 info --json t.rep
    json .largest_request 700
}

@test "flags that cannot go together, or that a system allocator cannot honour, are named" {
    rep 'a 0 8'
    exits 2 run t.rep --json --csv
    says 'give only one of --json and --csv'
    exits 0 run t.rep -a libc --steps --no-timing
    says 'libc manages its own memory'
}

#!/usr/bin/env bats
# `grade` applies the lab's rule on memory, and serves a whole class.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# submit NAME SED: a solution whose utilization on the handout's traces is 80%, with one change.
submit() {
    mkdir -p "class/$1" handout/traces
    sed "${2:-}" "$ROOT/tests/allocators/lab2002.c" >"class/$1/mm.c"
    printf '#define %s\n' 'UTIL_WEIGHT 0.5' 'AVG_LIBC_THRUPUT 1' >handout/config.h
    echo 'a 0 32' | tee handout/traces/{a,b}.rep >handout/traces/c.rep
}

@test "memory that does not come from mem_sbrk is a failure, even if it holds no payload" {
    submit libc 's/mem_sbrk(/malloc(/; 1i#include <stdlib.h>'
    submit array 's/mem_sbrk((int)/(void *)pool + 0 * (/; 1istatic _Alignas(8) char pool[4096];'
    submit table 's/^    return 0;/    static void *volatile table;\n    table = mmap(0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);\n&/; 1i#include <sys/mman.h>'
    submit break 's/mem_sbrk(/sbrk(/; 1i#include <unistd.h>'
    for case in "libc:called the C library's malloc" 'array:lies outside the heap' 'table:called mmap' 'break:called sbrk'; do
        exits 1 grade "class/${case%:*}" -f handout/traces/a.rep -g
        prints "${case#*:}"
        prints 'the lab allows only what mem_sbrk gives'
        same "${lines[-1]}" perfidx:0
    done
    submit unreached 's/^    (void)payload;/    if (payload == (void *)1)\n        free(malloc(8));/; 1i#include <stdlib.h>'
    exits 0 grade class/unreached -f handout/traces/a.rep
}

# bats test_tags=slow
@test "a handout without headers holds all code to the lab's rules" {
    submit page 's/^    return 0;/    static void *volatile table;\n    table = valloc(9);\n&/; 1i#include <stdlib.h>'
    submit local 's/^    \*block = size;/    sizes[size] = *block = size;/; 1istatic __thread volatile long sizes[1 << 10];'
    submit renamed 's/mm_realloc/mm_realoc/'
    cp "$ROOT/tests/allocators/choices.c" class/own.c
    exits 1 grade class/{own.c,page,local,renamed} --handout handout --json
    json '[.results[].score > 0]' '[false,false,true,true]'
    json '[.results[2:][].remark[:20]]' '["it keeps 8.1 KiB in ","it has no mm_realloc"]'
}

# bats test_tags=slow
@test "each submission gets a row, and each 0 a reason" {
    submit '=good'
    submit broken 's/return 0;/return 0/'
    submit exits 's/return block + 1;/exit(0);/; 1i#include <stdlib.h>'
    submit hangs 's/return block + 1;/for (;;) {}/'
    submit lacks 's/return block + 1;/return no_such_function(block);/; 1ivoid *no_such_function(void *);'
    submit own-rules 's/return block + 1;/return block + STEP;/'
    submit table 's/^    \*block = size;/    sizes[size] = *block = size;/; 1istatic volatile long sizes[1 << 17];'
    echo '#define STEP 1' >class/own-rules/mm.h
    submit own-config
    echo '#define UTIL_WEIGHT 0' >class/own-config/config.h
    echo 'CFLAGS = -m32' >class/own-config/Makefile
    mkdir -p class/empty class/nested class/own-config/traces
    echo 'a 0 4000' >class/own-config/traces/a.rep
    cp -r class/=good class/nested/handin
    cd class || return
    exits 1 grade =good broken empty exits hangs lacks nested own-config own-rules table --handout ../handout --json --jobs 3 --timeout 1
    json '[.results[] | [.submission, .score + 0, .status]]' '[["=good",90,"ok"],["broken",0,"build-failed"],["empty",0,"missing"],["exits",0,"crashed"],["hangs",0,"timeout"],["lacks",0,"build-failed"],["nested",90,"ok"],["own-config",90,"ok"],["own-rules",0,"build-failed"],["table",90,"ok"]]'
    json '[.results[] | (.score == 0) == (.reason != null)] | unique' '[true]'
    json '.results[1].reason | startswith("it does not compile: broken/mm.c:11:")' true
    json '[.results[3, 4].traces_failed]' '[3,1]'
    json '[.results[].remark | values]' '["it keeps 1.0 MiB in global variables, which its utilization leaves out; the lab allows no global tables"]'
    exits 0 grade =good own-config --handout ../handout --csv
    same "$(cut -d, -f1-6,8- <<<"$output")" "submission,score,status,reason,remark,utilization,utilization_points,throughput_points,traces_passed,traces_failed
'=good,90.0,ok,,,0.800000,40.0,50.0,3,0
own-config,90.0,ok,,,0.800000,40.0,50.0,3,0"
    cd "$TEST_FOLDER" || return
    no_leftovers
}

@test "an autograder gets a score even if the solution does not compile" {
    submit broken 's/return 0;/return 0/'
    exits 2 grade class/broken --handout handout -g -A --gradescope results.json
    same "$(tail -n 3 <<<"$output")" $'correct:0\nperfidx:0\n{"scores": {"Autograded Score": 0.0}, "scoreboard": [0.0, 0, 0, 0.0]}'
    jq -e '.score == 0 and (.output | contains("mm.c:11:"))' results.json
    submit good
    exits 0 grade class/good --handout handout --gradescope results.json
    same "$(jq -c '[.score + 0, (.tests[] | [.name, .status // .score + 0, .max_score + 0]), .leaderboard[1].value + 0]' results.json)" \
        '[90,["Utilization",40,50],["Throughput",50,50],["a.rep","passed",0],["b.rep","passed",0],["c.rep","passed",0],80]'
    exits 2 grade class/good --handout handout --gradescope handout/traces/a.rep
    says 'holds a trace'
}

@test "what is not a student's fault gives no score" {
    submit good
    submit other
    CC=no-such-compiler exits 2 grade class/good -t handout/traces -A --gradescope results.json
    [[ ! -e results.json && $output != *scores* ]]
    CC=no-such-compiler exits 2 grade class/* -t handout/traces --json
    json '[.results[] | [.score, .status]] | unique' '[[null,"error"]]'
    says 'without --handout'
    echo 'f 7' >>handout/traces/b.rep
    exits 2 grade class/* --handout handout --csv
    same "$output" ''
    says 'b.rep:2: free of block 7'
}

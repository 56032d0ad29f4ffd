#!/usr/bin/env bats
# --instructions, and the gate on it.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

needs_callgrind() {
    not_instrumented
    needs valgrind
}

# Writes t.rep, with 1,000 requests and their frees, and nops.c, whose malloc has NOPS further instructions.
nops() {
    awk 'BEGIN { for (i = 0; i < 1000; i++) print "a", i, 16 "\nf", i }' >t.rep
    cat >nops.c <<'EOF'
#include <stddef.h>
#ifndef NOPS
#define NOPS 0
#endif
static _Alignas(16) char heap[1 << 20];
static size_t used;
void *my_malloc(size_t size) {
    __asm__ volatile(".rept %c0\nnop\n.endr" : : "i"(NOPS));
    used += size;
    return heap + used - size;
}
void my_free(void *payload) {}
EOF
}

@test "without valgrind, the package is named" {
    rep 'a 0 16'
    ends_with 2 env PATH=/nonexistent "$MMSIM" run t.rep --instructions
    prints 'apt install valgrind'
}

@test "the gate on instructions needs a baseline" {
    needs_callgrind
    rep 'a 0 16'
    exits 2 batch t.rep --gate-instructions
    says '--gate-instructions needs --baseline; save one with --instructions'
}

# bats test_tags=slow
@test "only the allocator's instructions count, and each of them does" {
    needs_callgrind
    nops
    exits 0 run t.rep -a nops.c -a nops.c:NOPS=7 --instructions --no-timing --json
    json '.results | .[1].instructions - .[0].instructions' 7000
    first '.instructions | . % 1000 == 0 and . >= 4000 and . <= 12000' true
    exits 0 run t.rep -a nops.c:NOPS=1000 --instructions --no-timing
    prints 'instructions  per op'
}

# bats test_tags=slow
@test "a realloc is not charged an instruction for each byte" {
    needs_callgrind
    rep 'a 0 10000' 'a 1 10000' 'r 0 20000'
    exits 0 run t.rep -a tlsf --instructions --no-timing --json
    first '.instructions | . > 300 and . < 5000' true
}

# bats test_tags=slow
@test "the count is the same in every run, even of an allocator that looks at the clock" {
    needs_callgrind
    nops
    sed 's/^    used += size;/&struct timespec now; clock_gettime(CLOCK_MONOTONIC, \&now); for (volatile long i = now.tv_nsec \/ 7 % 50; i > 0; i--) {}/
        1i #include <time.h>' nops.c >timer.c
    for padding in x "$(printf '%999s' x)"; do
        PADDING=$padding exits 0 run t.rep -a timer.c -a dense -a libc --instructions --no-timing --json -j 2
        json '[.results[].instructions > 0]' '[true,true,true]'
        counts+=("$(jq -c '[.results[].instructions]' <<<"$output")")
    done
    same "${counts[0]}" "${counts[1]}"
}

# bats test_tags=slow
@test "the gate fails on a growth of over 1%, and warns of another toolchain" {
    needs_callgrind
    nops
    exits 0 batch t.rep -a nops.c --cflags -DNOPS=180 --instructions --no-timing --save base.json
    exits 0 batch t.rep -a nops.c --cflags -DNOPS=181 --no-timing --baseline base.json --gate-instructions
    [[ $stderr != *warning* ]]
    exits 1 batch t.rep -a nops.c --cflags -DNOPS=182 --no-timing --baseline base.json --gate-instructions --junit out.xml
    grep -qE 'worse.* 1[89].,000 instructions +1[89].,000 instructions' <<<"$output"
    grep -q 'it got worse, from 1[89].,000 instructions' out.xml
    jq '.results[0].toolchain = "vax, pcc"' base.json >other.json
    exits 0 batch t.rep -a nops.c --cflags -DNOPS=182 --no-timing --baseline other.json --gate-instructions=2
    says "the baseline's instructions were counted with vax, pcc, and these with $(uname -m)"
    exits 0 batch t.rep -a nops.c --no-timing --save base.json
    says 'saving drops the instructions of 1 of the results'
    exits 2 batch t.rep -a nops.c --no-timing --baseline base.json --gate-instructions
    says 'no instructions were compared; save the baseline with --instructions'
}

@test "if valgrind fails, the allocator is not blamed and the gate does not pass" {
    mkdir bin
    printf '#!/bin/sh\nexit 1\n' >bin/valgrind
    chmod +x bin/valgrind
    rep 'a 0 16'
    PATH=$PWD/bin:$PATH exits 0 batch t.rep --instructions --no-timing --json
    first '[.status, .instructions]' '["ok",null]'
    says 'the instructions of dense on t.rep are not counted, since its replay under valgrind failed'
    jq '.results[0].instructions = 99' <<<"$output" >base.json
    PATH=$PWD/bin:$PATH exits 2 batch t.rep --no-timing --baseline base.json --gate-instructions
    says 'some instructions could not be counted'
}

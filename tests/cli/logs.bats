#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# The calls program's six frees, one realloc and peak, as a tool logged them.
has_the_calls() {
    exits 0 info --json "$1"
    json "[.format, .by_kind.free, .by_kind.realloc, .peak_live]" "$2"
}

@test "glibc's mtrace" {
    build_calls
    MALLOC_TRACE=log LD_PRELOAD=libc_malloc_debug.so.0 ./calls
    has_the_calls log '["mtrace",6,1,2024]'
    says 'dropped 1 failed call'
}

@test "valgrind --trace-malloc, amid other text" {
    needs valgrind
    build_calls
    valgrind --trace-malloc=yes --time-stamp=yes ./calls 2>log
    has_the_calls log '["valgrind",6,1,2024]'
    same "$(facts "$ROOT/tests/fuzz/seeds/valgrind/log")" '[6,97]'
    printf -- '--7-- realloc(0x0,40)memalign(al 64, size 1) = 0x40\n' >log
    same "$(mmsim convert log - | jq -c '.ops[] | [.op, .align]')" '["alloc",64]'
}

@test "valgrind's names for new and delete" {
    needs valgrind
    echo 'struct alignas(64) A { char c; }; int main() { delete new int; delete[] new int[4]; delete new A; }' >t.cc
    g++ -std=c++17 t.cc -o t
    valgrind --trace-malloc=yes ./t 2>log
    same "$(mmsim convert log - | jq -c '[.ops[] | select(.size < 100 and .size) | [.size, .align]]')" '[[4,null],[16,null],[64,64]]'
}

@test "heaptrack, raw and interpreted" {
    needs heaptrack
    build_calls
    heaptrack --raw -o raw ./calls
    heaptrack -o cooked ./calls
    for log in raw.* cooked.*; do
        same "$(mmsim convert "$log" - | jq -c '[.ops[].size | select(. and . < 2000)]')" '[32,24,1000,1000,128,16,16,16]'
    done
    same "$(facts raw.*)" "$(facts cooked.*)"
}

@test "Mozilla's logalloc, with slots and a second process" {
    exits 0 info --json "$ROOT/tests/fuzz/seeds/logalloc/log"
    json '[.format, .by_kind[], .peak_live]' '["logalloc",1,2,1,1,2,189]'
    says 'dropped 1 free of blocks from before logging began; dropped 1 call of processes other than 41'
}

@test "Android's memory_replay, with timestamps" {
    exits 0 info --json "$ROOT/tests/fuzz/seeds/android/log"
    json '[.format, .by_kind[], .peak_live]' '["android",1,1,1,1,1,148]'
    says 'dropped 1 free of blocks from before logging began; dropped 1 failed call'
    same "$(wc -l <<<"$stderr")" 1
}

@test "a log may miss a free or be cut off, but a broken line in it is refused" {
    printf '= Start\n+ 0x10 0x20\n+ 0x10 0x30\n+ 0x90' >log
    exits 0 info --json log
    json '[.ops, .peak_live]' '[3,48]'
    says 'dropped 1 line cut off at the end; added 1 free that the log missed'
    printf '\n- 0x10\n' >>log
    exits 2 info log
    says "log:4: cannot read '+ 0x90'"
}

@test "a console's text may stand before a firmware call or look a little like one" {
    printf '%s\n' '[0.1] 0: malloc 0x1000 10' '0: free heap 12345' 'busy...0: malloc 0x2000 2000' 'step 3: free 2 of 5' >log
    same "$(facts log)" '[2,2010]'
    echo '[0.2] 0: malloc 0x3000 many' >>log
    exits 2 info log
    says 'log:5: cannot read'
}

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
    says 'skipped 1 call that had failed'
}

# bats test_tags=slow
@test "valgrind --trace-malloc, amid other text" {
    needs valgrind
    build_calls
    valgrind --trace-malloc=yes --time-stamp=yes ./calls 2>log
    has_the_calls log '["valgrind",6,1,2024]'
    same "$(facts "$ROOT/tests/fuzz/seeds/valgrind/log")" '[6,97]'
    printf -- '--7-- realloc(0x0,40)memalign(al 64, size 1) = 0x40\n' >log
    same "$(mmsim convert log - | jq -c '.ops[] | [.op, .align]')" '["alloc",64]'
}

# bats test_tags=slow
@test "valgrind's names for new and delete" {
    needs valgrind
    echo 'struct alignas(64) A { char c; }; int main() { delete new int; delete[] new int[4]; delete new A; }' >t.cc
    g++ -std=c++17 t.cc -o t
    valgrind --trace-malloc=yes ./t 2>log
    same "$(mmsim convert log - | jq -c '[.ops[] | select(.size < 100 and .size) | [.size, .align]]')" '[[4,null],[16,null],[64,64]]'
}

# bats test_tags=slow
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
    says 'dropped 1 free of blocks from before logging began; skipped 1 call that had failed'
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

# calls FILE: each operation as one word, such as alloc:0:16 or free:0, with any alignment last.
calls() {
    mmsim convert "$1" - | jq -r '[.ops[] | [.op, .id, .size, .align | values] | join(":")] | join(" ")'
}

# from_valgrind LINE...: writes the lines to `log` as process 7.
from_valgrind() {
    printf -- '--7-- %s\n' "$@" >log
}

# reads_silently CALLS: `log` holds exactly these calls and earns no warning.
reads_silently() {
    exits 0 info log
    same "$stderr" ""
    same "$(calls log)" "$1"
}

# bats test_tags=slow
@test "every version's spelling of an aligned call is read" {
    for call in 'memalign(al 64, size 200)' 'memalign(alignment 64, size 200)' 'memalign(64, 200)' \
        'aligned_alloc(al 64, size 200)' 'aligned_alloc(64, 200)' 'zone_memalign(0x99, 64, 200)' \
        'posix_memalign(al 64, size 200)' $'posix_memalign(al 64, size 200)\n--7-- ' 'posix_memalign(0x1FF0, 64, 200)' \
        '_ZnamSt11align_val_t(size 200, al 64)' '_ZnwjSt11align_val_tRKSt9nothrow_t(200, 64)'; do
        from_valgrind "$call = 0x1C0"
        reads_silently 'alloc:0:200:64'
    done
}

@test "every version's spelling of a free and a realloc is read" {
    for call in '_ZdaPvm(0x40, 9)' '_ZdlPvmSt11align_val_t(0x40, 9, 64)' 'free_sized(0x40)' \
        'free_aligned_sized(0x40, 9, 64)' 'cfree(0x40)' 'malloc_zone_free(0x99, 0x40)'; do
        from_valgrind 'malloc_usable_size(0x0)malloc(9) = 0x40' 'malloc_usable_size(0x40) = 9' 'mallinfo2()' "$call"
        reads_silently 'alloc:0:9 free:0'
    done
    from_valgrind 'realloc(0x0,9) = 0x40' 'reallocarray(0x40,3,7) = 0x80' ' = 0x80' 'realloc(0x80,0) = 0x0'
    reads_silently 'realloc:0:9 realloc:0:21 realloc:0:0'
    from_valgrind 'malloc(9) = 0x40' 'reallocarray(0x40,4294967296,4294967296) = 0'
    same "$(calls log)" 'alloc:0:9'
}

@test "an aligned block whose address valgrind hides is kept until a free suits it" {
    from_valgrind 'posix_memalign(al 16, size 500)' 'aligned_alloc(al 256, size 700)malloc(1) = 0x900' 'free(0x110)' 'free(0x400)'
    same "$(calls log)" 'alloc:0:500:16 alloc:1:700:256 alloc:2:1 free:0 free:1'
    exits 0 info log
    says 'log:1: guessed the lifetime of 2 aligned blocks'
}

@test "a call that another thread or process interrupts gets its result later" {
    from_valgrind 'malloc(43)realloc(0x0,1)malloc(1) = 0x80' 'free(0x80)' ' = 0x40' 'free(0x40)'
    reads_silently 'realloc:0:1 free:0 alloc:1:43 free:1'
    from_valgrind 'malloc(1)malloc(2)malloc(3) = 0x30' ' = 0x10' ' = 0x20' 'free(0x10)' ' = 0x1000' 'malloc(4)'
    same "$(calls log)" 'alloc:0:3 alloc:1:1 alloc:2:2 free:1'
    exits 0 info log
    says 'log:2: guessed the matching call for 1 result'
    says 'log:5: dropped 1 result without a call'
    says 'log:6: dropped 1 call without a result'
    from_valgrind $'malloc(64)--8-- malloc(5) = 0x80\n = 0x40' 'free(0x40)'
    same "$(calls log)" 'alloc:0:64 free:0'
}

# bats test_tags=slow
@test "valgrind's notes and reports are no calls, and a second program is pointed out" {
    needs valgrind
    echo 'int main(int c, char **v) { char *p = malloc(5); free(p); p[0] = 1; if (c > 1) execl(v[0], "t", NULL); }' >t.c
    cc -w -fno-builtin -include stdlib.h -include unistd.h t.c -o t
    valgrind -v -v --trace-malloc=yes ./t 2>log
    reads_silently 'alloc:0:5 free:0'
    valgrind --trace-children=yes --trace-malloc=yes ./t again 2>log
    exits 0 info log
    says 'another program starts in the same process'
}

# bats test_tags=slow
@test "a line that looks like a call and is not understood is named, in every format" {
    while IFS='|' read -r first odd; do
        printf '%b\n%s\n' "$first" "$odd" >log
        exits 0 info log
        says "log:$(wc -l <log): '$odd' looks like a call but is not understood"
    done <<'EOF'
0: malloc 0x2000 8|0: xalloc 0x3000 40
0: malloc 0x2000 8|0: mallc 0x3000 40
0: malloc 0x2000 8|net: get_buffer 0x20003000 40
0: malloc 0x2000 8|net: release 0x2000
0: malloc 0x2000 8|net: malloc 3000 40
0: malloc 0x2000 8|net: free 2000
0: malloc 0x2000 8|net: malloc 20003000
0: malloc 0x2000 8|0: malloc(40) = 0x3000
0: malloc 0x2000 8|pvPortMalloc: size=40 at=0x3000
0: malloc 0x2000 8|# 0: malloc 0x3000 40
0: malloc 0x2000 8|0: strdup 0x3000 4 0: free 0x2000
--7-- malloc(8) = 0x20|--7-- grab(40) = 0x40
--7-- malloc(8) = 0x20|--7-- operator new(40) = 0x40
--7-- malloc(8) = 0x20|malloc(40) = 0x40
+ 0x20 0x8|+0x40 0x8
v 10400 3\n+ 8 1 a0|+8 1 b0
v 10400 3\n+ 8 1 a0|* 8 1 b0
1 1 malloc(8)=#1|1 1 jemalloc_grab(8)=#2
EOF
}

@test "a task's name stands for its thread, and console text earns no warning" {
    printf '%s\n' '[boot] heap: free 51200' 'Tmr Svc: malloc 0x2000 10' '100: deadbeef 00000000 12345678' 'spi: base 0x40013000' \
        '12:00:01 [net]: realloc 20003000 2000 20' 'net: thread_done 0x0' 'a: calloc 0x4000 1 5 b: free 0x20003000' >log
    reads_silently 'alloc:0:10 realloc:0:20 calloc:1:5 free:0'
    printf '%s\n' 'debug: malloc 0x55 16' '--7-- malloc(8) = 0x20' >log
    same "$(calls log)" 'alloc:0:8'
}

@test "colour codes are ignored in every log" {
    for line in '0: malloc 0x20 8' '--7-- malloc(8) = 0x20' '+ 0x20 0x8' '1 1 malloc(8)=#1'; do
        printf '\e]0;title\a\e[2K\e[1;38;5;9m%s\e[0m%s\e(B\e[m\n\e[0m' "${line:0:4}" "${line:4}" >log
        reads_silently 'alloc:0:8'
    done
}

@test "a last line without a newline is read, with a warning that it may be cut" {
    for line in '0: malloc 0x20 16' '--7-- malloc(16) = 0x2' '+ 0x20 0x10' '1 1 malloc(16)=0x2'; do
        printf '%s' "$line" >log
        exits 0 info --json log
        json .peak_live 16
        says 'log:1: the last line has no newline, so it may be cut off'
    done
}

@test "an mtrace log of a program that forks says so" {
    cat >t.c <<'EOF'
int main(int count, char **arguments)
{
    mtrace();
    for (int i = atoi(arguments[1]); i > 0; i--)
        free(malloc(8));
    void *shared = malloc(100);
    if (fork() == 0)
        return !malloc(1000);
    wait(NULL);
    free(shared);
}
EOF
    cc -w -fno-builtin -include mcheck.h -include stdlib.h -include unistd.h -include sys/wait.h t.c -o t
    for earlier in 0 7 200; do
        MALLOC_TRACE=log LD_PRELOAD=libc_malloc_debug.so.0 ./t "$earlier"
        exits 0 info log
        says 'the program seems to have forked'
    done
}

@test "half of an mtrace realloc is pointed out" {
    printf '%s\n' '+ 0x10 0x8' '< 0x10' '+ 0x40 0x8' >log
    exits 0 info log
    says "log:2: a realloc lacks one of its two lines"
}

#!/usr/bin/env bats
# Programs whose calls could go past `record` and `exec`: they are seen, or there is a warning.
# shellcheck source=tests/cli/recording.bash
source "$BATS_TEST_DIRNAME/recording.bash"

build_escapes() {
    cc -w -D_GNU_SOURCE "$PROGRAMS/escapes.c" -o escapes
}

# bats test_tags=slow
@test "every operator new and delete is recorded once and served, whatever allocator is linked" {
    g++ -std=c++17 -w -c "$PROGRAMS/operators.cc"
    for library in libc.so.6 "${VENDORS[@]}"; do
        link_with "$library" g++ operators.o
        exits 0 record -o t.json -- ./t
        no_warning
        contains "$(calls_in t.json)" "$(printf 'alloc:%s free ' 100{1..6} {1024,1088,1152,1216,1280}@64)alloc:3200000@64 free"
        exits 0 exec -a tlsf -- ./t
        served_large_block
    done
}

# bats test_tags=slow
@test "a failed new runs the new_handler and throws bad_alloc" {
    g++ -std=c++17 -w -c "$PROGRAMS/operators.cc"
    for library in libc.so.6 "${VENDORS[@]}"; do
        link_with "$library" g++ operators.o
        exits 0 record -o t.json -- ./t fail
        same "$output" '2 handled, 2 thrown, null'
        exits 0 exec -- ./t fail
        same "$output" '2 handled, 2 thrown, null'
    done
}

@test "new is seen in a program that has mimalloc but no C++ runtime" {
    echo 'int main() { delete[] new char[1001]; delete[] new char[3200000]; }' >t.cc
    link_with "$MIMALLOC" cc t.cc
    exits 0 record -o t.json -- ./t
    same "$(calls_in t.json)" 'alloc:1001 free alloc:3200000 free'
    exits 0 exec -a tlsf -- ./t
    served_large_block
}

@test "a C program loads no C++ runtime, yet its C++ plugin can throw and keep its own new" {
    for command in 'record -o t.json' exec; do
        # shellcheck disable=SC2086 # several words
        exits 0 $command -- grep -oE 'lib(stdc|gcc_s|mmsim)' /proc/self/maps
        same "$(sort -u <<<"$output")" libmmsim
    done
    g++ -std=c++17 -w -shared -fPIC "$PROGRAMS/operators.cc" -o plain.so
    echo '#include <cstdio>
        static char pool[64];
        void *operator new(unsigned long) { return pool; }
        void operator delete(void *block, unsigned long) { puts(block == pool ? "pool" : "other"); }
        int main() { delete new int; }' | g++ -w -shared -fPIC -x c++ - -o own.so
    echo '#include <dlfcn.h>
        int main(int c, char **v) { return ((int (*)(int))dlsym(dlopen(v[1], RTLD_NOW), "main"))(2); }' |
        cc -x c - -o host -ldl
    exits 0 record -o t.json -- ./host ./plain.so
    same "$output" '2 handled, 2 thrown, null'
    [[ $stderr != *'of its own'* ]]
    exits 0 exec -- ./host ./own.so
    same "$output" pool
    says './own.so has an operator new of its own'
}

@test "an allocator preloaded ahead of ours is reported, and keeps its blocks" {
    installed "$JEMALLOC"
    echo '#include <stdlib.h>
        int main(void) { free(reallocarray(malloc(10), 1000, 1000)); }' | cc -x c - -o t
    for command in 'record -o t.json' exec; do
        # shellcheck disable=SC2086 # several words
        exits 0 $command -- sh -c "LD_PRELOAD=$JEMALLOC:\$LD_PRELOAD ./t"
        says "$JEMALLOC has a malloc and stands first in LD_PRELOAD"
    done
}

@test "a malloc that wraps __libc_malloc is seen once" {
    echo 'void *__libc_malloc(long), *kept; void free(void *);
        void *malloc(long size) { return __libc_malloc(size); }
        int main(void) { free(kept = malloc(1001)); free(kept = malloc(3200000)); }' | cc -w -x c - -o t
    exits 0 record -o t.json -- ./t
    same "$(calls_in t.json)" 'alloc:1001 free alloc:3200000 free'
    exits 0 exec -a tlsf -- ./t
    says 'peak heap of tlsf: 3.1 MiB'
}

@test "an operator new or an allocator inside the program gets one warning, also behind a script" {
    echo 'static char pool[64]; void *operator new(unsigned long) { return pool; } int main() { new int; }' >own.cc
    g++ -w own.cc -o own
    for program in ./own 'sh -c ./own;./own'; do
        # shellcheck disable=SC2086 # several words
        exits 0 exec -- $program
        same "$(grep -c 'own has an operator new of its own' <<<"$stderr")" 1
    done
    echo 'const char *text = "<jemalloc>: Error in atexit()"; int main(void) {}' | cc -s -x c - -o stripped
    exits 0 exec -- ./stripped
    says 'stripped has jemalloc linked into it'
    g++ -std=c++17 -w -static-libstdc++ "$PROGRAMS/operators.cc" -o runtime
    exits 0 exec -a tlsf -- ./runtime
    served_large_block
}

@test "a recording goes on after chroot, and says that it lost the children" {
    build_escapes
    mkdir jail
    ./escapes chroot jail || skip 'chroot is not allowed'
    exits 0 record -o t.rep -- ./escapes chroot jail
    same "$(facts t.rep)" '[400000,1001]'
    says 'cannot record processes of escapes'
    no_leftovers
}

@test "a process that may open no file is reported" {
    build_escapes
    exits 0 record -o t.rep -- ./escapes files
    says 'cannot record processes of escapes'
}

@test "a program outlives the process that writes its trace, and the cut is reported" {
    build_calls
    # shellcheck disable=SC2016 # for sh
    exits 2 record -o t.rep -- sh -c 'until writer=$(pgrep -x -P $PPID mmsim); do :; done; kill -9 $writer; ./calls threads'
    same "$output" '0 damaged'
    says 'the recording of calls was cut short'
}

@test "a process in another pid namespace is recorded whole" {
    build_escapes
    ./escapes pids || skip 'a pid namespace is not allowed'
    exits 0 record -o t.rep -- ./escapes pids
    same "$(facts t.escapes.42.rep)" '[400000,1001]'
}

# bats test_tags=slow
@test "a program that starts without the library is named, and no other" {
    build_escapes
    STATIC=1 build_calls
    exits 0 record -o t.rep -- env -i /bin/ls
    says 'did not see the calls of ls,'
    exits 0 exec -- sh -c './calls; ls'
    same "$(grep -o 'calls of [a-z]*' <<<"$stderr")" 'calls of calls'
    exits 0 exec -- ./escapes spawn ./calls
    says 'did not see the calls of calls,'
    exits 0 exec -- ./escapes execle
    same "$output" 'b c'
    says 'did not see the calls of sh,'
    echo true >no-interpreter
    chmod +x no-interpreter
    exits 0 exec -- sh -c './escapes spawn true; ./escapes spawn missing; env missing; env ./no-interpreter; ./escapes execlp'
    same "$output" 'b c'
    no_warning
}

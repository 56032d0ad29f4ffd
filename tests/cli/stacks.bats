#!/usr/bin/env bats
# `record --stacks`: the stacks, their names, and a program that runs as it did.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

build_sites() {
    g++ -O2 -fomit-frame-pointer -w -pthread "$@" "$ROOT/tests/programs/sites.cc" -o sites -ldl
}

# stack SIZE DEPTH [FILE]: the innermost frames of the first request of that size.
stack() {
    with_whole_tables "${3:-t.json}" | jq -r --argjson size "$1" --argjson depth "$2" '. as $trace
        | first(.ops[] | select(.size == $size)).stack_id
        | [recurse($trace.stack_nodes[. - 1][1]; . > 0) | $trace.stack_frames[$trace.stack_nodes[. - 1][0]]][:$depth]
        | map((.function // "?") + " " + if .line then "\(.file):\(.line)" else .module + "+" + .address[:2] end
            | sub(" /.*/"; " ")) | join(" < ")'
}

# plugin NAME SIZE FRAME: plugins have the same code at the same places, but frames of different sizes.
plugin() {
    echo "#include <stdlib.h>
        void *volatile kept;
        __attribute__((noinline)) void $1(void) { volatile char frame[$3]; frame[0] = 0; kept = malloc($2); }
        void run(void) { $1(); kept = 0; }" >"$1.c"
    cc -O2 -g -shared -fPIC -Wl,-Bsymbolic "$1.c" -o "$1.so"
}

INLINED='shop::reserve(int) sites.cc:23 < shop::Cart::add(int) sites.cc:28 < main sites.cc:91'

# bats test_tags=slow
@test "stacks have inlined calls and C++ names, and none of the recorder's frames" {
    build_sites -g
    exits 0 record --stacks -o t.json -- ./sites
    same "$(stack 1001 3)" "$INLINED"
    same "$(stack 1002 1)" 'shop::Cart::add(int) sites.cc:29'
    contains "$(stack 1003 2)" 'operator new(unsigned long) '
    contains "$(stack 1003 2)" '< shop::Cart::add(int) sites.cc:30'
    same "$(grep -c 'libmmsim\|libunwind' t.json)" 0
    same "$(with_whole_tables t.json | jq '.stack_nodes | length == (unique | length)')" true
}

@test "functions that end in a tail call are in the stack" {
    echo '#include <stdlib.h>
        void *volatile kept;
        __attribute__((noinline)) void *checked(int size) { kept = malloc(size); return kept; }
        __attribute__((noinline)) void *note(void) { return checked(1001); }
        __attribute__((noinline)) void *row(void) { return malloc(1002); }
        __attribute__((noinline)) void *table(void) { kept = 0;
            return row(); }
        int main(void) { kept = note(); kept = table(); }' >t.c
    for version in 4 5; do
        cc -O2 -g -gdwarf-$version t.c -o t
        exits 0 record --stacks -o t.json -- ./t
        same "$(stack 1001 3)" 'checked t.c:3 < note t.c:4 < main t.c:8'
        same "$(stack 1002 3)" 'row t.c:5 < table t.c:7 < main t.c:8'
    done
}

# bats test_tags=slow
@test "a stripped program gets names from its debug file, and from no other build's" {
    build_sites -g
    objcopy --only-keep-debug sites sites.debug
    objcopy --strip-all --add-gnu-debuglink=sites.debug sites
    exits 0 record --stacks -o t.json -- ./sites
    same "$(stack 1001 3)" "$INLINED"
    mv sites stripped
    build_sites -g -O1
    mv sites sites.debug
    exits 0 record --stacks -o t.json -- ./stripped
    same "$(stack 1001 2)" '? stripped+0x < ? stripped+0x'
}

@test "without debug information, functions come from the symbol table" {
    build_sites -no-pie
    exits 0 record --stacks -o t.json -- ./sites
    same "$(stack 1001 2)" 'shop::Cart::add(int) sites+0x < main sites+0x'
}

# bats test_tags=slow
@test "libraries that are opened and closed in turn keep their own stacks" {
    build_sites -g
    plugin one 3001 200
    plugin two 3002 900
    exits 0 record --stacks -o t.json -- ./sites plugins ./one.so ./two.so
    same "$(stack 3001 3)" 'one one.c:3 < run one.c:4 < run_plugins sites.cc:39'
    same "$(stack 3002 3)" 'two two.c:3 < run two.c:4 < run_plugins sites.cc:39'
}

@test "a library that is gone before it can be read is reported" {
    echo '#include <dlfcn.h>
        int main(int count, char **words) {
            ((void (*)(void))dlsym(dlopen(words[1], RTLD_NOW), "run"))();
        }' | cc -w -x c - -o host -ldl
    plugin one 3001 200
    # shellcheck disable=SC2016 # for sh
    exits 0 record --stacks -o t.json -- sh -c 'exec 9<one.so; rm one.so; exec ./host /proc/self/fd/9'
    same "$(stack 3001 1)" '? 9+0x'
    says 'frames in /proc/self/fd/9 have no names'
}

@test "children forked among threads that throw and exit have their stacks" {
    build_sites -g
    exits 0 record --stacks -o t.json -- ./sites forks
    children=(t.sites.*.json)
    same "${#children[@]}" 10
    same "$(stack 2001 2 "${children[9]}")" "${INLINED% < *}"
}

# bats test_tags=slow
@test "the unwinder touches no file of a program that closes and reuses descriptors" {
    build_sites
    echo text >input
    exits 0 record --stacks -o t.json -- ./sites daemon
    same "$output $(<input)" '0 text'
}

@test "the unwinder's tables are not in the recorded memory" {
    cc -O1 -w -pthread "$ROOT/tests/programs/lifetimes.c" -o lifetimes
    exits 0 record --stacks -o t.json -- ./lifetimes gather
    same "$(jq '.recorded_resident < 8 * 1048576' t.json)" true
}

@test "only --stacks loads the unwinder, and it needs a format that holds stacks" {
    exits 1 record -o t.json -- grep -q libunwind /proc/self/maps
    exits 0 record --stacks -o t.json -- grep -q libunwind /proc/self/maps
    exits 2 record --stacks -o t.rep -- touch ran
    says 't.rep cannot hold stacks'
    [ ! -e ran ]
}

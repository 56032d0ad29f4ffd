#!/usr/bin/env bats
# Adapters: printing one, running one, and what only a written one can say.
# shellcheck source=tests/cli/any_allocator.bash
source "$BATS_TEST_DIRNAME/any_allocator.bash"

POOL=('void *p_alloc(size_t n) { return carve(&r, n); }' 'void p_free(void *p) {}')
INIT='void p_init(char *start, size_t size) { r = (Range){start, start + size}; }'

# adapter FILTER: writes a.json, which is the adapter of POOL and INIT in pool.c after a jq filter.
adapter() {
    jq -n "{adapter: 1, sources: [\"pool.c\"], memory: [\"buffer\"],
        functions: {malloc: \"p_alloc(size)\", free: \"p_free(block)\", init: \"p_init(start, size)\"}} | $1" >a.json
}

# mistake FILTER MESSAGE
mistake() {
    adapter "$1"
    exits 2 run t.rep -a a.json
    says "$2"
}

@test "a printed adapter runs from another folder, with the same figures" {
    carving pool.c "${POOL[@]}" "$INIT"
    peaks_at 224 pool.c
    exits 0 adapter pool.c
    json '[.sources, .functions, .memory]' '[["pool.c"],{"malloc":"p_alloc(size)","free":"p_free(block)","init":"p_init(start, size)"},["buffer"]]'
    mkdir saved elsewhere
    echo "$output" >saved/a.json
    cd elsewhere
    peaks_at 224 ../saved/a.json
    same "$stderr" ''
    mv ../pool.c .
    exits 2 run t.rep -a ../saved/a.json
    says 'pool.c: No such file or directory; if the paths start elsewhere, set "folder"'
    peaks_at 224 ../saved/a.json:folder=.
}

@test "an adapter is followed, and nothing is guessed beside it" {
    carving pool.c "${POOL[@]}" "$INIT" 'void *p_realloc(void *p, size_t n) { abort(); }'
    adapter '.functions.malloc = "p_alloc(size + 16)"'
    peaks_at 256 a.json
    rep 'a 0 16' 'r 0 32'
    exits 0 run t.rep -a a.json --no-timing
}

@test "a mistake in an adapter is named" {
    carving pool.c "${POOL[@]}" "$INIT"
    three_blocks
    mistake 'del(.adapter)' 'a.json is not an adapter'
    mistake '.adapter = 2' '"adapter" must be 1'
    mistake '.flag = "-O0"' "\"flag\" is not a key of an adapter; did you mean 'flags'?"
    mistake '.sources = "pool.c"' '"sources" takes a list of files'
    mistake '.memory = ["sbrk"]' 'the code is given a buffer, so "memory" must list "buffer"'
    mistake '.Folder = "."' '"Folder" is not a key of an adapter'
    mistake '.functions.maloc = "f()"' "did you mean 'malloc'?"
    mistake '.functions.malloc = "p_aloc(size)"' "in the call for malloc, no file defines a function 'p_aloc'; did you mean 'p_alloc'?"
    mistake '.functions.malloc = "p_alloc(size, 1)"' 'p_alloc takes 1 argument, and not 2'
    mistake '.functions.malloc = "p_alloc(bytes)"' "n cannot be 'bytes'"
    mistake '.functions.malloc = "p_alloc size"' 'must have the form name(argument, ...)'
    mistake '.functions.free = "p_free(NULL)"' "no argument has the word 'block'"
    mistake '.functions.init = "p_init(size, start)"' "start is a pointer, so it cannot be 'size'"
    mistake '.stub_headers["../x.h"] = ""' "the name of a stub header cannot be '../x.h'"
    printf '{"adapter": 1,\n"sources": [}' >a.json
    exits 2 run t.rep -a a.json
    says 'a.json:2:'
}

@test "a guess that is unsure refuses, and its adapter runs once the mark is settled" {
    carving pool.c "${POOL[@]}" 'void p_init(char *start, size_t size, float share) { r = (Range){start, start + (size_t)(size * share)}; }'
    three_blocks
    exits 2 run t.rep -a pool.c
    says '"init": "p_init(start, size, ?share)"'
    exits 2 adapter pool.c
    echo "$output" >a.json
    exits 2 run t.rep -a a.json
    says 'still has a ? to fill in'
    sed -i 's/?share/0.5/' a.json
    peaks_at 224 a.json
    exits 0 fit t.rep -a a.json --json
    first .arena 448
}

@test "a count of blocks is never given the bytes of the buffer" {
    carving pool.c "${POOL[@]}" 'void p_init(char *start, size_t block_count) { r = (Range){start, start + 64 * block_count}; }'
    three_blocks
    exits 2 run t.rep -a pool.c
    says block_count
    adapter '.functions.init = "p_init(start, size / 64)"'
    exits 0 fit t.rep -a a.json --json
    first .arena 256
}

@test "stub headers, code, a handle and a status stand in for a kernel" {
    carving pool.c '#include <kernel/lock.h>' \
        'status_t p_create(Range *pool, const char *name, char *start, size_t size) { *pool = (Range){start, start + size}; return size < 64 ? 7 : OK; }' \
        'status_t p_get(Range *pool, void **block, unsigned n, int wait) { lock(); *block = carve(pool, n); if (*block) return OK; *block = pool; return 9; }' \
        'status_t p_put(void *block) { return OK; }'
    adapter '.stub_headers["kernel/lock.h"] = ["typedef enum { OK = 3 } status_t;", "void lock(void);"] | .code = "void lock(void) {}" |
        .functions = {init: "p_create(handle, \"heap\", start, size) == OK", malloc: "p_get(handle, &block, size, 0) == OK", free: "p_put(block)"}'
    peaks_at 224 a.json
    exits 1 run t.rep -a a.json --heap arena:200 --json
    first '[.status, .failure.op]' '["out-of-memory",3]'
    exits 1 run t.rep -a a.json --heap arena:48 --json
    first '.failure.op // 0' 0
}

@test "a heap between a linker's symbols has the size of the arena" {
    carving pool.c 'extern char __heap_start[], __heap_end[];' 'void p_free(void *p) {}' \
        'void *p_alloc(size_t n) { if (!r.end) r = (Range){__heap_start, __heap_end}; return carve(&r, n); }'
    peaks_at 224 pool.c
    exits 0 fit t.rep -a pool.c --json
    first .arena 224
}

@test "a function that adds a region gets each bank" {
    carving pool.c 'static Range second;' 'void p_free(void *p) {}' \
        'void p_add_block(char *start, size_t size) { *(r.end ? &second : &r) = (Range){start, start + size}; }' \
        'void *p_alloc(size_t n) { void *p = carve(&r, n); return p ? p : carve(&second, n); }'
    peaks_at 224 pool.c
    exits 0 run t.rep -a pool.c --heap arena:128+128 --no-timing
    exits 1 run t.rep -a pool.c --heap arena:128+80 --no-timing
}

@test "a value after the path replaces a macro of the file" {
    carving mm.c '#define CHUNK (1 << 12) /* bytes */' 'void my_free(void *p) {}' \
        'void *my_malloc(size_t n) { if (!r.end) { r.next = sbrk(CHUNK); r.end = r.next + CHUNK; } return carve(&r, n); }'
    peaks_at 4096 mm.c
    peaks_at 512 mm.c:CHUNK=512
    mmsim adapter mm.c >a.json
    peaks_at 256 a.json:CHUNK=256
    exits 2 run t.rep -a a.json:CHUNKS=256
    says 'no source file has a #define of CHUNKS'
}

@test "a realloc or a second allocator that is not called is named, and a test is no allocator" {
    mkdir lib
    carving lib/pool.c "${POOL[@]}" "$INIT" 'void *p_realloc(void *p, size_t n, float slack) { abort(); }'
    carving lib/arena.c 'void *arena_alloc(size_t n) { return sbrk(n); }'
    carving lib/fuzz_heap.c 'void *my_malloc(size_t n) { abort(); }' 'void my_free(void *p) {}'
    peaks_at 224 lib
    json '.results | length' 1
    says 'p_realloc looks like a realloc but is not called'
    says 'arena.c has what looks like another allocator; --functions arena_alloc,none picks it'
}

@test "the compiler's warnings are cut to three and a count" {
    carving pool.c "${POOL[@]}" "$INIT" '#warning '{one,two,three,four,five}
    peaks_at 224 pool.c
    says 'The compiler gave 5 warnings in all; --all-warnings shows them.'
    same "$(grep -c ': warning: ' <<<"$stderr")" 3
    peaks_at 224 pool.c --all-warnings
    same "$(grep -c ': warning: ' <<<"$stderr")" 5
}

@test "reserved space counts as far as it is used, wherever it lands" {
    for flags in 'PROT_NONE, MAP_PRIVATE' 'PROT_READ, MAP_NORESERVE | MAP_PRIVATE'; do
        carving pool.c '#include <sys/mman.h>' 'void p_free(void *p) {}' \
            "void *p_alloc(size_t n) { if (!r.end) { char *p = mmap(0, 1 << 30, $flags | MAP_ANONYMOUS, -1, 0);" \
            'p += -(size_t)p % (1 << 24); mprotect(p, 4096, PROT_READ | PROT_WRITE); r = (Range){p, p + 4096}; } return carve(&r, n); }'
        peaks_at 224 pool.c
    done
}

@test "a table at the far end of a buffer counts" {
    carving pool.c "${POOL[@]}" '#include <string.h>' \
        'void p_init(char *start, size_t size) { r = (Range){start, start + size - 8192}; memset(r.end, 1, 8192); }'
    peaks_at $((224 + 8192)) pool.c
}

# bats test_tags=slow
@test "code that fails on 64 bits runs as i386 if its Makefile has -m32" {
    needs_i386
    carving mm.c 'void my_free(void *p) {}' 'void *my_malloc(size_t n) { if (sizeof n == 8) abort(); return sbrk((n + 15) & -16); }'
    rep 'a 0 100'
    exits 1 run t.rep -a mm.c --json
    echo 'CFLAGS = -m32' >Makefile
    exits 0 run t.rep -a mm.c --json --no-timing
    first '[.target, .peak_heap]' '["i386",112]'
    says 'its Makefile has -m32, so it is run with --target i386'
    exits 1 run t.rep -a mm.c --json --target native
    echo '_Static_assert(sizeof(void *) == 4, "32 bits");' >>mm.c
    exits 0 run t.rep -a mm.c --no-timing
    says 'does not build for 64 bits'
}

# bats test_tags=slow
@test "the stub headers and the code of each example adapter compile, and its keys are read" {
    examples=("$ROOT"/docs/examples/adapters/*.json)
    at_least ${#examples[@]} 5 examples
    three_blocks
    for example in "${examples[@]}"; do
        jq -r '.include_folders[]?, (.sources[] | sub("/[^/]*$"; ""))' "$example" | xargs mkdir -p
        for source in $(jq -r '.sources[]' "$example"); do
            jq -r '.stub_headers // {} | keys_unsorted[] | "#include <\(.)>"' "$example" >"$source"
        done
        exits 2 run t.rep -a "$example:folder=."
        says 'in the call for malloc, no file defines a function'
    done
}

#!/usr/bin/env bats
# A failure that a flag would cure is followed by a replay with that flag.
# shellcheck source=tests/cli/any_allocator.bash
source "$BATS_TEST_DIRNAME/any_allocator.bash"

# allocator FILE EXPRESSION: its malloc returns the expression, in which n is the size.
allocator() {
    carving "$1" "void *my_malloc(size_t n) { return $2; }" 'void my_free(void *p) {}'
}

@test "misaligned code still fails, and gets figures at the alignment that it keeps" {
    allocator eight.c 'sbrk((n + 7) / 8 * 8)'
    three_blocks
    exits 1 run t.rep -a eight.c --no-timing
    prints 'invalid (misaligned) at operation 2'
    prints 'To make the following the result, add --align 8.'
    same "$(row_after_replay | xargs)" 'eight.c 160 B 95.0% 8 B 0 B 0 B ok'
}

# bats test_tags=slow
@test "nothing is replayed again for JSON, for CSV, or when the alignment is given" {
    allocator eight.c 'sbrk((n + 7) / 8 * 8)'
    three_blocks
    exits 1 run t.rep -a eight.c --json
    json '[.results[] | [.status, .align, .peak_heap]]' '[["invalid",16,null]]'
    exits 1 run t.rep -a eight.c --csv
    same "${#lines[@]}" 2
    exits 1 run t.rep -a eight.c --align 16
    same "$(grep -c Replayed <<<"$output")" 0
}

@test "the alignment falls until the whole trace keeps it" {
    allocator late.c 'sbrk(n > 200 ? n : (n + 7) / 8 * 8)'
    rep 'a 0 8' 'a 1 8' 'a 2 202' 'a 3 8'
    exits 1 run t.rep -a late.c --no-timing
    prints 'Replayed with --align 2,'
    contains "$(row_after_replay)" ' 226 B '
}

@test "a bug behind the misalignment is shown" {
    allocator both.c 'n == 32 ? (char *)sbrk(32) - 8 : sbrk((n + 7) / 8 * 8)'
    rep 'a 0 8' 'a 1 8' 'a 2 32'
    CC=$ALLOCATORS/native-cc exits 1 run t.rep -a both.c --no-timing
    prints 'invalid (misaligned) at operation 2'
    prints 'invalid (overlap) at operation 3'
    prints '--align 8 --in-process'
}

@test "one misaligned block among aligned ones is called a likely bug" {
    allocator once.c '(char *)sbrk(256) + (n == 32)'
    three_blocks
    exits 1 run t.rep -a once.c --no-timing
    prints 'so this one is likely a bug'
}

# bats test_tags=slow
@test "each allocator is replayed with its own flag, on every trace" {
    allocator eight.c 'sbrk((n + 7) / 8 * 8)'
    allocator four.c 'sbrk((n + 3) / 4 * 4)'
    three_blocks
    cp t.rep u.rep
    exits 1 run t.rep u.rep -a eight.c -a dense -a four.c --no-timing
    same "$(awk '/^Replayed/ { flag = $4 } flag && $NF == "ok" { printf "%s%s,%s ", flag, $1, $2 }' <<<"$output")" \
        '8,t.rep,eight.c 8,u.rep,eight.c 4,t.rep,four.c 4,u.rep,four.c '
}

# bats test_tags=slow
@test "without a 32-bit build, pointers kept in an int get figures on the low heap" {
    three_blocks
    exits 1 run "$TRACES/every-call.json" -a "$BUGGY" --cflags -DBUG=SHORT_POINTER --no-timing
    prints 'Replayed with --low-heap,'
    contains "$(row_after_replay)" ' ok'
}

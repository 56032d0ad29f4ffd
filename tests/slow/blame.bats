#!/usr/bin/env bats
# `blame` on recorded programs with planted culprits, and the manual's example.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

record_culprit() {
    not_instrumented
    g++ -O2 -g "$ROOT/tests/programs/culprits.cc" -o culprits
    exits 0 record --stacks -o t.json -- ./culprits "$1"
}

FIRST_SITES='.results | map(.sites[0].site | sub(" .*"; "")) | unique'
ADDS_UP='.results | all(.moment.pinned == (.sites | map(.pinned) | add))'

@test "notes that pin the heap are first, on every kind of allocator" {
    record_culprit pins
    for flags in '-a all' '-a libc' "-a $ROOT/docs/examples/size_classes.c" '-a tlsf --heap arena:2M+8M'; do
        # shellcheck disable=SC2086 # several words
        exits 0 blame t.json $flags --json
        json "$FIRST_SITES" '["make_note()"]'
        json "$ADDS_UP" true
    done
    exits 0 blame t.json -a dense -a libc --json
    json '.results | map(.sites[0].saving > 1900000)' '[true,true]'
}

@test "notes that pin the heap are first on another target" {
    needs_i386
    record_culprit pins
    exits 0 blame t.json -a tlsf --target i386 --json
    json "$FIRST_SITES" '["make_note()"]'
    json "$ADDS_UP" true
}

@test "one late block that holds the whole heap is first" {
    record_culprit top
    exits 0 blame t.json -a tlsf -a libc --json
    json "$FIRST_SITES" '["make_note()"]'
}

@test "a buffer that outlasts the teardown is not blamed" {
    record_culprit teardown
    exits 0 blame t.json -a dense -a tlsf -a libc --json
    json "$FIRST_SITES" '["make_note()"]'
}

@test "the owner of a C++ container is blamed, and not its templates" {
    record_culprit containers
    exits 0 blame t.json -a dense -a libc --json
    json "$FIRST_SITES" '["shop::Index::remember(int)"]'
}

@test "a leak of a small share is told from the same program without it" {
    record_culprit leak
    exits 0 blame t.json -a dense -a libc --json
    json '.results | map([.trend, .growth.sites[].site]) | unique' '[["leak","make_note() (culprits.cc:30)"]]'
    exits 0 record --stacks -o t.json -- ./culprits steady
    exits 0 blame t.json -a dense -a libc --json
    json '.results | map(.trend)' '["steady","steady"]'
}

@test "an arena that fails is traced to the blocks that split it" {
    record_culprit outgrow
    exits 1 blame t.json -a tlsf --heap arena:2M --json
    first '[.trend, .blockers[].size, .sites[0].serves]' '["fragmentation",8,true]'
}

@test "the fix in the manual's example makes resident memory fall" {
    not_instrumented
    cc -g "$ROOT/docs/examples/mailbox.c" -o mailbox
    cc -g -DPOOL "$ROOT/docs/examples/mailbox.c" -o fixed
    exits 0 record --stacks -o mailbox.json -- ./mailbox
    exits 0 blame mailbox.json -a libc --json
    site=$(jq -r '.results[0].sites[0].site' <<<"$output")
    contains "$site" add_bookmark
    contains "$(<"$ROOT/docs/blame.md")" "$site"
    at_least "$(($(./mailbox | tr -dc 0-9) - $(./fixed | tr -dc 0-9)))" 40000 'kilobytes saved'
}

#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# steps NUMBER FLAGS...: replays a worked example.
steps() {
    exits 0 run "$TRACES/examples/$1"-*.json --steps --no-timing --json "${@:2}"
}

@test "1: free-list splits its arena and makes it whole again" {
    steps 1 -a free-list --heap arena:1024 --align 8
    first '[.steps[] | [.blocks[] | select(.free) | "\(.offset):\(.size)"] | join(" ")]' \
        '["136:888","352:672","16:104 352:672","88:32 352:672","88:936","16:1008"]'
    first .peak_heap 336
}

@test "2: block-list grows into a free successor and splits the rest off" {
    steps 2 -a block-list --align 4
    first '.steps[-1].blocks[2:4] | map([.offset, .size, .free])' '[[116,20,false],[168,4,true]]'
}

@test "3: it keeps a rest that is too small to split" {
    steps 3 -a block-list --align 4
    first '.steps[-1].blocks[2:4] | map([.offset, .size, .free])' '[[116,48,false],[196,28,false]]'
}

@test "4: realloc to 0 frees" {
    steps 4 -a block-list --align 4
    first '.steps[-1].blocks | map(select(.free) | [.offset, .size])' '[[116,48]]'
}

@test "5: 0 bytes give NULL and no heap" {
    steps 5 -a block-list --align 4
    first '.steps | map([.heap, [.blocks[].offset]])' '[[0,[]],[36,[32]]]'
}

@test "6: three blocks merge, the heap goes back, and a second free is refused" {
    steps 6 -a block-list --align 4
    first '[(.steps[-2].blocks[] | select(.free) | .size), .steps[-1].heap]' '[96,0]'
    sed '$s/"D"/"B"/' "$TRACES"/examples/6-*.json >twice.json
    exits 2 run twice.json -a block-list --align 4
    says 'twice.json:9: free of block "B", which was already freed at line 8'
}

@test "7: stack shrinks at each free" {
    steps 7 -a stack --align 4
    first '[.steps[9:][].heap]' '[460,396,336,280,228,180,136,96,60,28,0]'
}

@test "reuse takes the oldest hole whole, stack the newest, and bump none" {
    rep 'a 0 96' 'a 1 96' 'a 2 8' 'f 0' 'f 1' 'a 3 8'
    exits 0 run t.rep -a reuse -a stack -a bump --align 8 --steps --no-timing --json
    json '[.results[].steps[-1].blocks[] | select(.id == "3") | [.offset, .size]]' '[[24,96],[144,96],[232,8]]'
}

@test "--steps draws the heap for people" {
    exits 0 run "$TRACES"/examples/1-*.json -a free-list --heap arena:1024 --align 8 --steps
    prints '| 16: [C] 56 | 88: free 32 | 136: [B] 200 | 352: free 672 |'
}

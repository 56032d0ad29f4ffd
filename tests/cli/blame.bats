#!/usr/bin/env bats
# `blame`: what is pinned and by whom, the moment, the blocks in a request's way, and the trend.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# calls 'ID SIZE [SITE]' ID ...: writes t.json. A word alone is a free.
calls() {
    printf '%s\n' "$@" | jq -Rc 'split(" ") | if length == 1 then {op: "free", id: .[0]}
        else {op: "alloc", id: .[0], size: (.[1] | tonumber), site: (.[2:] | join(" "))} end' >t.json
}

# stacks 'SIZE INNER<OUTER...' ...: writes t.json with one request for each. A frame is FUNCTION[@MODULE].
stacks() {
    printf '%s\n' "$@" | jq -Rn 'reduce (inputs | capture("(?<size>[0-9]+) (?<stack>.*)")) as $call
        ({version: 1, ops: [], stack_frames: [], stack_nodes: []};
            reduce ($call.stack | split(" < ") | reverse | to_entries[]) as $frame (.;
                (.stack_nodes | length) as $n
                | .stack_nodes += [[$n, if $frame.key == 0 then 0 else $n end]]
                | .stack_frames += [$frame.value | split("@") | {function: .[0], file: "a.c", line: 1, module: .[1]}
                    | with_entries(select(.value))])
            | .ops += [{op: "alloc", id: (.ops | length), size: ($call.size | tonumber), stack_id: (.stack_nodes | length)}])' >t.json
}

# rounds COUNT AWK: writes t.json from awk's statements for each round i, with a(ID, SIZE, SITE) and f(ID).
rounds() {
    awk "function a(id, size, site) { printf \"{\\\"op\\\":\\\"alloc\\\",\\\"id\\\":\\\"%s\\\",\\\"size\\\":%d,\\\"site\\\":\\\"%s\\\"}\\n\", id, size, site }
        function f(id) { printf \"{\\\"op\\\":\\\"free\\\",\\\"id\\\":\\\"%s\\\"}\\n\", id }
        BEGIN { for (i = 1; i <= $1; i++) { $2 } }" >t.json
}

RANKING='.sites | map([.site, .blocks, .live, .pinned, .saving])'
NAMES='.sites | map(.site | sub(" \\(a.c:1\\)"; "")) | sort'

two_holes() {
    calls 't 4000 table' 'a 1024 row' 'n 16 note' 'b 2048 row' 'k 32 key' a b "$@"
}

@test "a hole is charged to the block above it, and a saving is measured without that block" {
    two_holes
    exits 0 blame t.json -a block-list --json
    first .moment '{"kind":"most-pinned","op":7,"line":7,"heap":7280,"live":4048,"free":3072,"pinned":3072,"estimated":false}'
    first "$RANKING" '[["key",1,32,2048,2048],["note",1,16,1024,-32],["table",1,4000,0,null]]'
    first .together '{"sites":2,"saving":3072,"serves":null}'
}

@test "a hole is charged to the block of its wall that lasts longest" {
    calls 'a 1024 row' 'b 16 brief' 'n 16 note' 'c 16 brief' a 'x 2000 row' b c x 'y 2000 row'
    exits 0 blame t.json -a block-list --at 5 --json
    first '.sites | map([.site, .pinned])' '[["note",1024],["brief",0]]'
}

@test "blocks that are never freed share a hole" {
    calls 'a 1024 row' 'n 16 note' 'k 32 key' a
    exits 0 blame t.json -a block-list --json
    first "$RANKING" '[["note",1,16,512,0],["key",1,32,512,0]]'
    first .advice '"Give the blocks of the first 2 rows a pool of their own, or free them sooner. Without them, 1.0 KiB less is pinned."'
}

@test "in an arena the largest hole is not pinned, and the others are from its side" {
    two_holes
    exits 0 blame t.json -a free-list --heap arena:7400 --json
    first '.sites | map([.site, .pinned])' '[["note",1024],["key",184],["table",0]]'
}

@test "the note on threads needs two of them, whatever their numbers" {
    local note='The calls of all threads were replayed on one.'
    echo '{"op": "alloc", "id": 0, "size": 16, "thread": 5}' >t.json
    echo '{"op": "alloc", "id": 1, "size": 16, "thread": 5}' >>t.json
    exits 0 blame t.json -a block-list
    [[ $output != *"$note"* ]]
    echo '{"op": "alloc", "id": 2, "size": 16, "thread": 2}' >>t.json
    exits 0 blame t.json -a block-list
    prints "$note"
}

@test "--at chooses the moment, and refuses one that does not come" {
    two_holes k
    exits 0 blame t.json -a block-list --at peak --json
    first '.moment | [.kind, .op, .pinned]' '["peak",5,0]'
    exits 0 blame t.json -a block-list --at end --json
    first '.moment | [.kind, .op, .pinned]' '["end",8,1024]'
    exits 2 blame t.json --at 9
    says '--at names operation 9, but t.json has only 8'
    exits 2 blame t.json --at 5 -a free-list --heap arena:5000
    says 'but free-list runs out of memory at 2'
    exits 2 blame t.json --at soon
    says 'peak, end, or the number of an operation'
}

@test "the final teardown is not the moment, but is pointed to" {
    rounds 300 'if (i <= 100) a(i, 1024, "row"); else if (i <= 200) f(i - 100)'
    exits 0 blame t.json -a block-list
    prints 'At operation 100 of 200'
    prints '--at 199'
    contains "${lines[*]: -2}" 'Little is pinned'
}

@test "run and blame name the fewest blocks in a failed request's way" {
    calls 'a 400 row' 'k 16 key' 'l 16 key' 'b 400 row' 'n 32 note' 'c 400 row' 't 600 table' a b c 'x 800 frame'
    exits 1 run t.json -a free-list --heap arena:2K --no-timing
    prints $'One live block stands in the way:\n    block "n" (32 bytes, allocated at line 5), 6 operations old\n      from note'
    exits 1 blame t.json -a free-list --heap arena:2K --json
    first .blockers '[{"site":"note","id":"n","size":32,"line":5,"age":6}]'
    first '[.moment.kind, .moment.op]' '["failure",11]'
    contains "$(jq -r '.results[0].advice' <<<"$output")" 'the request is served'
}

@test "no block is named where the allocator is to blame, or across the bounds of banks" {
    calls 'a 400 row' 'b 400 row' 'c 400 row' 'n 600 note' a b c 'x 800 frame'
    exits 1 blame t.json -a reuse --heap arena:2200 --json
    first '[.failure.kind, .blockers]' '["fragmentation",[]]'
    calls 'a 448 row' 'n 32 note' 'o 32 note' 'b 448 row' 'c 448 row' 'm 96 mark' 'd 448 row' a b c d 'x 800 frame'
    exits 1 blame t.json -a free-list --heap arena:1056+1056 --json
    first '.blockers | map(.site)' '["mark"]'
}

@test "a site is the first frame past wrappers, operator new and the standard library" {
    stacks '8 xmalloc < parse < main' \
        '16 strdup@/lib/libc.so.6 < name < main' \
        '24 operator new(unsigned long) < void std::vector<int, std::allocator<int> >::grow<a b>(int) < Shop::add(std::string) < main' \
        '32 grab < obtain < small < main' '64 grab < obtain < large < main' \
        '40 node_alloc < left < main' '40 node_alloc < right < main' '48 preallocate < main'
    exits 0 blame t.json --json
    first "$NAMES" '["Shop::add(std::string)","large","name","node_alloc","parse","preallocate","small"]'
    first '.sites[] | select(.live == 8) | .stack' '["xmalloc (a.c:1)","parse (a.c:1)","main (a.c:1)"]'
    exits 0 blame t.json --json --wrapper 'node_*' --wrapper Shop::add --no-wrapper xmalloc --no-wrapper obtain
    first "$NAMES" '["left","main","name","obtain","preallocate","right","xmalloc"]'
}

@test "without sites, blocks are grouped by size, and blame says how to get sites" {
    rep 'a 0 1024' 'a 1 40' 'f 0'
    exits 0 blame t.rep -a block-list
    prints 'blocks of 40 bytes'
    prints 'no call sites'
    contains "${lines[*]}" 'mmsim record --stacks'
    for size in {200..299}; do echo "a $size $size"; done >t.rep
    exits 0 blame t.rep --at end --json
    first '.sites | map([.site, .blocks])' '[["blocks of 129 to 256 bytes",57],["blocks of 257 to 512 bytes",43]]'
}

@test "a slow leak is found with its rate and site, but start-up is no leak" {
    rounds 2000 'if (i == 1) a("t", 1000000, "table"); a("b", 100 + i % 7 * 900, "buffer"); f("b"); a(i, 48, "entry")'
    exits 0 blame t.json --json
    first '[.trend, (.growth.live_per_op | round), (.growth.sites | map(.site))]' '["leak",16,["entry"]]'
    first .advice '"Free the blocks from entry, or limit their number: they keep piling up."'
    rounds 2000 'a("b", 100 + i % 7 * 900, "buffer"); f("b"); if (i < 1200) a(i, 48, "entry")'
    exits 0 blame t.json --json
    first '[.trend, .growth.sites]' '["steady",[]]'
}

@test "a rate for each second needs times that span enough milliseconds" {
    rounds 2000 'a(i, 48, "entry")'
    jq -cs 'to_entries[] | .value + {time_ms: .key}' t.json >slow.json
    jq -cs 'to_entries[] | .value + {time_ms: (.key / 500 | floor)}' t.json >brief.json
    exits 0 blame slow.json
    contains "${lines[*]}" 'rise by 46.9 KiB per 1,000 operations. That is 46.9 KiB a second.'
    exits 0 blame brief.json --json
    first '[.trend, .growth.recorded_ops_per_second]' '["leak",null]'
}

@test "waste that keeps rising is fragmentation" {
    rounds 200 'a("b", i * 64, "buffer"); a(i, i * 64, "buffer"); a("n" i, 64, "buffer"); if (i > 1) f("n" (i - 1)); f("b"); f(i)'
    exits 0 blame t.json -a reuse --json
    first .trend '"fragmentation"'
}

@test "the estimate of when an arena runs out is near the real failure" {
    leak='a("b", 1000, "buffer"); f("b"); a(i, 48, "entry")'
    rounds 2000 "$leak"
    exits 1 run t.json -a free-list --heap arena:100K --no-timing --json
    first .failure.op 4756
    rounds 500 "$leak"
    exits 0 blame t.json -a free-list --heap arena:100K --json
    first '.ops + .growth.estimated_ops_left | . > 4650 and . < 4850' true
    exits 0 blame t.json -a free-list --heap arena:100K
    prints 'estimate'
}

# bats test_tags=slow
@test "names stay text in the table, CSV, folded stacks, the chart and the report" {
    needs gnuplot
    # shellcheck disable=SC2016 # It must not be expanded.
    name='=<img src=x>;"`touch ran`'$'\e'"$(printf 'é%.0s' {1..90})"
    calls 'a 1024 row' "n 16 $name" a
    exits 0 blame t.json -a block-list --folded f.txt --plot p.svg
    same "$(jq -Rs 'split("\n") | map(length) | max <= 80' <<<"$output") $(grep -c $'\e' <<<"$output")" 'true 0'
    contains "$(<f.txt)" '=<img src=x>:"'
    same "$(awk '{ print $NF }' f.txt)" 1024
    contains "$(<p.svg)" '&lt;img src=x>'
    exits 0 blame t.json -a block-list --csv
    contains "${lines[1]}" "t.json,block-list,3,\"'=<img"
    exits 0 report t.json -a block-list --no-timing -o r.html
    contains "$(<r.html)" '%C3%A9">=&#60;img src=x&#62;'
    same "$(grep -c '<img src=x' r.html) $(grep -c 'alt="sites-map"' r.html)" '0 1'
    [ ! -e ran ]
}

# bats test_tags=slow
@test "an allocator that fails its check is reported, and nothing is blamed" {
    exits 1 blame "$TRACES/peak.json" -a "$BUGGY" --cflags -DBUG=SCRIBBLE --json
    first '[.status, .sites, .trend]' '["invalid",null,null]'
}

@test "the findings follow the schema" {
    two_holes 'x 3000 frame'
    exits 1 blame t.json -a free-list --heap arena:7400 --json
    echo "$output" >failed.json
    mmsim blame "$TRACES/ramp.json" --json >ramp.json
    # shellcheck disable=SC2016 # for Python
    /usr/bin/python3 -c 'import json, sys, jsonschema
schema = json.load(open(sys.argv[1]))
schema["$defs"]["result"]["additionalProperties"] = False
for path in sys.argv[2:]: jsonschema.validate(json.load(open(path)), schema)' "$ROOT/docs/schema/results.json" failed.json ramp.json
}

@test "a shrunken trace keeps the sites of its blocks, and no others" {
    calls 'u 16 unrelated' u 'x 5000 frame'
    exits 0 shrink t.json -a free-list --heap arena:2K -o small.json
    same "$(jq -c '.ops | map(.site)' small.json)" '["frame"]'
}

@test "the callers in logs of mtrace and Mbed OS are sites" {
    printf '%s\n' '= Start' '@ ./app:[0x11a0] + 0x1000 0x4000' '@ ./app:[0x12b0] + 0x6000 0x18' '@ ./app:[0x13c0] - 0x1000' >mtrace.log
    exits 0 blame mtrace.log -a tlsf --json
    first '.sites | map([.site, .live, .pinned > 16000])' '[["app+0x12b0",24,true]]'
    printf '%s\n' '#m:0x1000;0x80a0-16384' '#m:0x6000;0x80b0-24' '#f:0x0;0x80c0-0x1000' >mbed.log
    exits 0 blame mbed.log -a tlsf --json
    first '.sites | map([.site, .live, .pinned > 16000])' '[["0x80b0",24,true]]'
}

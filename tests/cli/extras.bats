#!/usr/bin/env bats
# What traces hold beside their calls: threads, time, stacks and failed requests.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

SEEDS=$ROOT/tests/fuzz/seeds

# converted FILE FILTER EXPECTED: of the file as JSON.
converted() {
    exits 0 convert "$1" -
    json "$2" "$3"
}

# stacks FILE: the stack of each operation that has one, innermost frame first.
stacks() {
    mmsim convert "$1" - | jq -r '. as $t
        | def frames: if . == 0 then empty else $t.stack_nodes[. - 1] | $t.stack_frames[.[0]], (.[1] | frames) end;
        [.ops[].stack_id | values | [frames | join(":")] | join(" < ")] | join(" | ")'
}

@test "info shows what a trace holds beside its calls" {
    exits 0 info --json "$SEEDS/json/extras"
    json '[.ops, .peak_live, .threads, .thread_ends, .duration_ms, .stacks, .failed_requests, .recorded_resident]' '[3,30,2,1,1500,2,2,8192]'
    same "$stderr" ""
    exits 0 info "$SEEDS/json/extras"
    prints 'duration         1.500 s'
    prints 'failed requests  2, the largest for 500 B'
    prints 'resident         grew by 8.0 KiB'
    rep 'a 0 1'
    exits 0 info --json t.rep
    json '[.threads, .thread_ends, .duration_ms, .stacks, .failed_requests, .recorded_resident]' '[1,0,null,0,0,null]'
}

@test "everything survives JSON and JSON Lines, and .rep says what it loses" {
    mmsim convert "$SEEDS/json/extras" a.json
    mmsim convert a.json b.jsonl
    mmsim convert b.jsonl c.json
    cmp a.json c.json
    same "$(jq -sc 'map([.op, .time_ms])' b.jsonl)" '[["alloc",0],["alloc",null],["free",1500]]'
    same "$(stacks c.json)" 'libx.so:0x1a < main:m.c:3 | row'
    converted c.json '[.failed_requests[] | [.op, .id, .count, .size, .after]], .address_bits' $'[["realloc","a",null,500,2],["calloc",null,3,100,3]]\n32'
    /usr/bin/python3 -c 'import json, sys, jsonschema; jsonschema.validate(*(json.load(open(p)) for p in sys.argv[1:]))' c.json "$ROOT/docs/schema/trace.json"
    exits 0 convert c.json d.rep
    for loss in 'times were' 'call sites were' 'resident memory was' '1 thread end' '2 failed requests'; do
        says "$loss left out"
    done
}

@test "a site stays a plain string" {
    echo '[{"op":"alloc","id":0,"size":1,"site":"é <b>"},{"op":"alloc","id":1,"size":1,"site":"x"},{"op":"alloc","id":2,"size":1}]' >t.json
    converted t.json '[.ops[].site], .stack_nodes' $'["é <b>","x",null]\nnull'
}

@test "tables beyond the limit for one value are spread over operations" {
    awk 'BEGIN { for (i = 0; i < 5000; i++) printf "@ m:(f%01000d+1)[0x10] + 0x%x0 0x8\n", i, i + 1 }' >log
    for form in json jsonl; do
        mmsim convert log "t.$form"
        exits 0 info --json "t.$form"
        json '[.ops, .stacks]' '[5000,5000]'
        same "$stderr" ""
    done
}

@test "a user's own values under the added keys never cost a call" {
    echo '{"stack_nodes": [[0, 5]], "thread_ends": 3, "failed_requests": [{"op": "alloc", "size": 1, "after": 9}],
        "ops": [{"op": "alloc", "id": 0, "size": 8, "site": 5, "time_ms": "noon", "stack_id": 1, "Site": []}]}' >t.json
    converted t.json . '{"version":1,"ops":[{"op":"alloc","id":0,"size":8}]}'
    says '"stack_nodes" has a row that cannot be read'
    says '"thread_ends" is not a list'
    says '"failed_requests" goes on past the last operation'
    echo '[{"op": "alloc", "id": 0, "size": 8, "stack_id": 4}]' >t.json
    exits 0 info t.json
    says 't.json:1: "stack_id" names a stack that is not in "stack_nodes"'
}

@test "huge and reused thread numbers in JSON are numbered anew" {
    printf '{"op":"free","id":null,"thread":%s}\n' 140737353971520 140741648938816 70000 140737353971520 >t.jsonl
    converted t.jsonl '[.ops[].thread]' '[1,2,3,1]'
    echo '{"thread_ends":[{"after":1,"thread":4}],"ops":[{"op":"free","id":null,"thread":4},{"op":"free","id":null,"thread":4}]}' >t.json
    converted t.json '[.ops[].thread], .thread_ends' $'[1,2]\n[{"after":1,"thread":1}]'
}

@test "Android's threads, their ends and times are kept, and a reused id is a new thread" {
    printf '%s\n' '900: malloc 0x7f0000001000 8 5000000 6000000' '17: malloc 0x2000 8 7000000 9000000' '17: thread_done 0x0' \
        '18: thread_done 0x0' '17: free 0x2000 9000000 9500000' >log
    converted log '[.ops[] | [.thread, .time_ms]], .thread_ends, .address_bits' $'[[1,0],[2,3],[3,null]]\n[{"after":2,"thread":2}]\nnull'
}

@test "tasks are told apart by their whole names, whatever the console puts before them" {
    printf '%s\n' '[1.250] rx task: malloc 0x1000 8' '[1.500] tx task: malloc 0x2000 8' '77 rx task: free 0x1000' \
        '[2.000] [tx task]: free 0x2000' 'net1: malloc 0x1000 8' 'usb1: free 0x1000' >log
    converted log '[.ops[].thread], [.ops[].time_ms | values], .address_bits' $'[1,2,1,2,3,4]\n[0,250,750]\n32'
}

@test "Mozilla's threads are kept, and its slots are no addresses" {
    printf '%s\n' '5 50 malloc(8)=#1' '5 40 free(#1)' '5 50 malloc(8)=#1' >log
    converted log '[.ops[].thread], .address_bits' $'[1,2,1]\nnull'
}

@test "every spelling of an mtrace caller is kept" {
    printf '@ %s + 0x%d0 0x8\n' '[0x8001]' 1 './a (1):[0x12]' 2 './t:(main+1f)[0x1289]' 3 './t:(main-0x4)[0x400589]' 4 \
        '/lib/libc.so.6:(strdup+0x1a)[0x7f0000001000]' 5 './t:(+0x20)[0x20]' 6 >log
    same "$(stacks log)" '0x8001 | ./a (1):0x12 | main:./t:0x1289 | main:./t:0x400589 | strdup:0x7f0000001000 | ./t:0x20'
}

@test "heaptrack's stacks are kept in both forms" {
    same "$(stacks "$SEEDS/heaptrack/raw-stacks")" 'libc.so:0x20 < /a b:0x1010'
    converted "$SEEDS/heaptrack/raw-stacks" '[.ops[].time_ms]' '[0,20]'
    same "$(stacks "$SEEDS/heaptrack/named-stacks")" '0x6020:/a b < inline:m.c:/a b:5 < main:m.c:/a b:20'
}

# bats test_tags=slow
@test "a real heaptrack names the function and the line" {
    needs heaptrack
    printf '#include <stdlib.h>\nvoid *make(void) { return malloc(77); }\nint main(void) { free(make()); }\n' >t.c
    cc -g t.c -o t
    heaptrack -o cooked ./t
    contains "$(stacks cooked.* | sed "s|$PWD/||g")" 'make:t.c:t:2 < main:t.c:t:3'
}

@test "Mbed's tracer is read, with its callers" {
    exits 0 info --json "$SEEDS/mbed/log"
    json '[.format, .ops, .peak_live, .failed_requests]' '["mbed",4,120,1]'
    same "$(stacks "$SEEDS/mbed/log")" '0x8001 | 0x8101 | 0x8201'
    printf '#m:0x10;0x1-8\n#m:0x20;0x\n' >log
    exits 2 info log
    says "log:2: cannot read '#m:0x20;0x'"
}

@test "ltrace's interrupted and inner calls count once, on their threads" {
    converted "$SEEDS/ltrace/log" '[.ops[] | [.op, .id, .thread]], .thread_ends, .ops[-1].time_ms' \
        $'[["alloc",0,1],["alloc",1,2],["free",0,1],["calloc",2,2],["free",1,1]]\n[{"after":4,"thread":2}]\n13'
    same "$stderr" ""
    same "$(stacks "$SEEDS/ltrace/log")" '0x401010 | 0x401020 | 0x401040'
}

# bats test_tags=slow
@test "a real ltrace gives the same calls with any of its flags" {
    needs ltrace
    cat >t.cc <<'EOF'
#include <stdlib.h>
int main()
{
    void *volatile none = NULL;
    void *a = realloc(none, 101), *b = calloc(2, 51);
    delete[] new char[103];
    free(aligned_alloc(8, 104));
    a = realloc(a, 105);
    none = malloc(1UL << 60);
    free(b);
}
EOF
    g++ -w t.cc -o t
    functions='*alloc+free+_Zn*+_Zd*'
    ltrace -o log true || unavailable "ltrace cannot trace here"
    set -f
    for flags in '' -C '-f -tt -i' '-f -r -T -n2' "-ttt -e $functions" "-f -x $functions"; do
        # shellcheck disable=SC2086 # several words
        ltrace $flags -o log ./t
        converted log '[.ops[] | select(.size and .size < 200) | [.op, .size]], [.failed_requests[].op]' \
            $'[["realloc",101],["calloc",51],["alloc",103],["alloc",104],["realloc",105]]\n["alloc"]'
        [[ $stderr != *"added"* ]]
    done
}

@test "ltrace's children, hidden results and unknown allocators are pointed out" {
    printf '%s\n' '7 malloc(8) = 0x10' '7 fork( <unfinished ...>' '8 <... fork resumed> ) = 0' '8 free(0x10) = <void>' '7 <... fork resumed> ) = 8' \
        '7 posix_memalign(0x7ff0, 64, 100, 5) = 0' '7 free(0x40) = <void>' '7 strdup("a") = 0x90' '7 malloc(9 <no return ...>' >log
    converted log '[.ops[] | [.op, .id]]' '[["alloc",0],["alloc",1],["free",1]]'
    says 'dropped 1 call of processes other than 7'
    says 'log:6: guessed the lifetime of 1 aligned block'
    says "log:8: '7 strdup(\"a\") = 0x90' looks like a call"
    says 'log:9: dropped 1 call without a result'
    printf '%s\n' '7 t->malloc(8) = 0x10' '8 t->malloc(8) = 0x20' '7 --- SIGCHLD (Child exited) ---' >log
    exits 0 info log
    says 'log:3: the program seems to have started another'
}

@test "a failed realloc is kept with its block, from every log" {
    for text in '0: malloc 0x20 8\n0: realloc 0x0 0x20 99' '--7-- malloc(8) = 0x20\n--7-- realloc(0x20,99) = 0x0' '+ 0x20 0x8\n! 0x20 0x63' \
        '1 1 malloc(8)=0x20\n1 1 realloc(0x20,99)=0x0' '#m:0x20;0x1-8\n#r:0x0;0x1-0x20;99' 'malloc(8) = 0x20\nrealloc(0x20, 99) = 0'; do
        printf '%b\n' "$text" >log
        converted log '[(.ops | length), (.failed_requests[] | .op, .id, .size, .after)]' '[1,"realloc",0,99,1]'
    done
}

@test "a log that seems to reboot earns the advice to give --restart" {
    printf '0: malloc 0x%s 8\n' 10 20 20 >log
    exits 0 info log
    same "$stderr" "$(grep 'added 1 free' <<<"$stderr")"
    echo '0: malloc 0x10 8' >>log
    exits 0 info log
    says 'log:4: a live address is handed out again; if the program or the device started anew, give --restart TEXT'
}

@test "the manual's FreeRTOS hook logs what was asked for, and its recipe mends a gross log" {
    part() { sed -n '/^## From FreeRTOS/,$p' "$ROOT/docs/logs.md" | grep "$1"; }
    cat >heap.c <<EOF
#include <stdio.h>
#ifdef GROSS
#define traceMALLOC(block, size) printf("0: malloc %p %zu\n", block, size)
#define traceFREE(block, size) printf("0: free %p\n", block)
#else
$(part '^#define')
#endif
static char heap[256], *top = heap;
static void *pvPortMalloc(size_t xWantedSize)
{
    $(part '^const')
    xWantedSize = (xWantedSize + 8 + 7) / 8 * 8;
    void *block = xWantedSize <= (size_t)(heap + sizeof heap - top) ? top + 8 : NULL;
    top += block ? xWantedSize : 0;
    traceMALLOC(block, xWantedSize);
    return block;
}
int main(void)
{
    void *block = pvPortMalloc(13);
    pvPortMalloc(32);
    pvPortMalloc(1001);
    traceFREE(block, 24);
}
EOF
    cc heap.c -o asked
    ./asked >log
    converted log '[.ops[].size, .failed_requests[].size]' '[13,32,null,1001]'
    cc -DGROSS heap.c -o gross
    ./gross >gross.log
    sh -c "$(part '^awk')"
    converted net.log '[.ops[].size, .failed_requests[].size]' '[16,32,null,1008]'
}

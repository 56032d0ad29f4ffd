#!/usr/bin/env bats
# Traces that were written without the manual: other names, tables, lifetimes and plain text.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# reads '[OPS,PEAK]' FLAG...: of the text on standard input, in a file whose name says nothing.
reads() {
    cat >t
    exits 0 info --json t "${@:2}"
    json '[.ops, .peak_live]' "$1"
}

# refuses TEXT FLAG...
refuses() {
    cat >"${NAME:-t}"
    exits 2 info "${NAME:-t}" "${@:2}"
    says "$1"
}

@test "other names for the list, the keys and the verbs are read, and one line says how" {
    reads '[3,70]' <<<'{"version": 7, "weight": "heavy", "Events": [{"Type": "Allocate", "ptr": "0xA0", "numBytes": 30, "at": 1.5},
        {"type": "new", "ptr": "0xb0", "bytes": 40}, {"type": "DELETE", "ptr": "0xa0"}]}'
    same "$(wc -l <<<"$stderr")" 1
    says 't: read as the list "Events", with "Type" as op, "ptr" as id, "numBytes" as size'
    says '"DELETE" as free; ignored "at"'
    reads '[2,4096]' <<<$'{"type": "int", "action": "alloc", "name": "a", "size": "4 KB"}\n{"action": "release", "name": "a"}'
    reads '[1,9]' <<<'{"version": "1.0", "ops": [{"op": "alloc", "id": 1, "size": 9}]}'
    same "$stderr" ''
    reads '[1,9]' <<<'[{"test": "a", "steps": [{"cmd": "alloc", "tag": "x", "size": 9}]}]'
    reads '[1,9]' <<<'{"trace": [{"op": "stats"}, {"op": "alloc", "id": 1, "size": 9}]}'
    says "'stats' is no operation; left out 1 such line"
}

@test "count, alignment, thread and a renaming realloc have other names too" {
    reads '[2,84]' <<<'[{"op": "calloc", "id": 1, "nmemb": 20, "size": 4}, {"op": "alloc", "id": 2, "alignment": 64, "size": 4}]'
    json .by_kind.aligned 1
    reads '[5,70]' <<<'[{"op": "alloc", "id": "a", "size": 10, "thread": "main"}, {"op": "realloc", "old_id": "a", "id": "b", "size": 50, "thread": "io"},
        {"op": "alloc", "id": "a", "size": 20, "thread": "main"}, {"op": "realloc", "id": "b", "new_ptr": "c", "size": 5}, {"op": "free", "id": "c"}]'
    same "$(mmsim convert t - 2>/dev/null | jq -c '[.ops[] | [.id, .thread]]')" '[[0,1],[0,2],[1,1],[0,null],[0,null]]'
}

@test "the documented key wins, and what is ignored is named once and refuses nothing" {
    reads '[4,12]' <<<'{"events": [{"op": "alloc", "id": 5, "size": 999}], "ops": [
        {"op": "alloc", "id": 1, "size": 4, "count": 9, "bytes": 8, "name": "x", "alignment": 24, "note": [1]},
        {"op": "alloc", "id": 2, "size": 4, "count": 9, "name": "x", "start": 1},
        {"op": "realloc", "id": 2, "old_id": 1, "size": 8, "new_size": 80}, {"op": "free", "id": 1, "size": 4}]}'
    same "$(wc -l <<<"$stderr")" 1
    says 'ignored "count" where it does not apply, "bytes", "name", "alignment", "note", "start", "old_id", "new_size"'
}

@test "--keys names keys, verbs and the list, and is in the command that reruns a failure" {
    trace='{"a": [{"what": "get", "who": 1, "len": 7, "size": 1}, {"what": "peek", "who": 1}, {"what": "drop", "who": 1}], "b": [{"op": "alloc", "id": 1, "size": 9}]}'
    reads '[2,7]' --keys list=a,op=what,id=who,size=len,alloc=get,free=drop,skip=peek <<<"$trace"
    reads '[1,9]' <<<"$trace"
    reads '[1,200]' --keys op=what,id=who,size=len <<<$'what;who;len\nalloc;1;200'
    exits 1 run t --keys op=what,id=who,size=len -a "$BUGGY" --cflags -DBUG=MISALIGNED --json
    contains "$(jq -r '.results[0].rerun' <<<"$output")" ' --keys op=what,id=who,size=len'
    exits 2 info t --keys colour=red
    says 'FIELD is op, id, size'
}

@test "tables are read as spreadsheets save them" {
    reads '[3,3072]' < <(printf '\357\273\277My heap;;\r\n;;\r\n"Size (KB)";Note;Block ID;Operation\r\n1;"two\nlines; ""x""";p;alloc\r\n2;;q;alloc\r\n;;p;free\r\n;;;\r\n')
    says 'read as a table under the header on line 3, with "Size (KB)" as size'
    reads '[3,1124]' <<<$'op,id,size\nalloc,1,"1,024"\nalloc,2,100.0\nfree,1,NaN'
    reads '[1,1000]' <<<$'op;id;size\nalloc;1;1.000'
    reads '[1,64]' <<<$'op,id,size\nalloc,1,64.000'
    refuses 'may have a decimal comma or a thousands mark' <<<$'op,id,size (KB)\nalloc,1,"1,024"'
    reads '[1,1536]' <<<$'op;id;size (KB)\nalloc;1;1,5'
    refuses "t:2: cannot read 'alloc id=Y size=1,024'" <<<$'alloc id=X size=8\nalloc id=Y size=1,024'
    reads '[2,16]' <<<$'id\top\tsize\n0\ta\t16\n0\tf'
    refuses 't:2: the row has more cells than the 3 of the header' <<<$'op,id,size\nalloc,1,1,024'
    refuses 't:2: a quote opens here and is never closed' <<<$'op,id,size\nalloc,"1,8\nfree,1,'
    reads '[1,8]' <<<$'op,id,size\n1\n1\n1\n0\na 0 8'
}

@test "a row may be a lifetime, which ends just before its end" {
    reads '[6,30]' <<<$'name,upper,size,lower\nlate,9,15,4\nfirst,4,20,0\nmid,6,10,2\nnone,3,99,3'
    says 'each row is a block that is live from its start'
    says 'left out 1 row with the same start and end'
    reads '[3,3]' <<<'{"pools": [{"size": 64, "blocks": [{"size": 1, "alive_from": 1700000000000000001, "alive_till": null},
        {"size": 2, "alive_from": 1700000000000000001, "alive_till": 1700000000000000002}]}]}'
    reads '[4,12]' <<<$'id,start,end,size\na,0,5,8\nb,1,3,4\nTotal,1,8,12'
    says "'Total' is no operation"
    reads '[6,13]' <<<$'id,start,end,size\na,0,5,8\nb,1,3,4\nsum,1,8,1'
    refuses '"size" is missing; found "start", "end", "size" without a value' <<<$'start,end,size\n0,5,'
    reads '[4,12]' <<<$'start end size\n0 5 8\n1 2.5 4'
    refuses "add a first line that names the columns, such as 'start end size'" <<<$'0 5 8\n1 3 4'
    refuses 't:2: the block ends at 1, before its start at 2' <<<$'start,end,size\n2,1,8'
    refuses 'so they are addresses' <<<$'start,end,size\n0,16,16\n16,48,32'
}

@test "a time whose mark may group thousands is refused, unless the other times settle it" {
    refuses "t:2: the time '2,000' may have a decimal mark or a thousands mark" <<<$'start,end,size\n0,"2,000",100\n500,900,50'
    refuses "t:3: the time '2.000' may have" <<<$'start;end;size\n0;900;100\n500;2.000;50'
    refuses "t:2: the time '2.000' may have" <<<$'start;end;size\n0;2.000;100\n2,5;9;50'
    refuses "t:1: the time '2,000' may have" <<<'[{"start": 0, "end": "2,000", "size": 1}, {"start": 5, "end": 6, "size": 2}]'
    reads '[4,100]' <<<$'start,end,size\n0,2.000,100\n500,900,50'
    reads '[4,100]' <<<$'start;end;size\n0;2,000;100\n2,5;9;50'
    reads '[4,150]' <<<$'start;end;size\n0;2,000;100\n1,000;3,000;50'
    reads '[2,8]' <<<$'op,id,size,time_ms\nalloc,1,8,900\nfree,1,,"1,200"'
    says "t:3: the mark in the time '1,200' is read as a decimal mark"
}

# bats test_tags=slow
@test "a table of lifetimes so long that its rows are given back early keeps every block" {
    reads '[600000,24]' < <(echo start,end,size && seq 300000 | awk '{ print $1 "," $1 + 3 ",8" }')
}

@test "convert writes a table that reads back as the same calls" {
    exits 0 convert "$TRACES/every-call.json" t.csv
    same "$(head -n 1 t.csv)" op,id,size,count,align
    hash() { mmsim run "$1" --no-timing --json 2>/dev/null | jq -r '.results[0].trace_hash'; }
    same "$(hash t.csv)" "$(hash "$TRACES/every-call.json")"
    echo '[{"op": "alloc", "id": 3, "size": 8, "thread": 2, "site": "=f(\"a\", b)"}, {"op": "free", "id": null}]' >t.json
    same "$(mmsim convert t.json - --to csv)" $'op,id,size,thread,site\nalloc,3,8,2,"\'=f(""a"", b)"\nfree,,,,'
}

@test "plain commands are read" {
    reads '[5,2148]' <<<$'heap first 4096\n# a comment\nalloc X 2 KB\nmalloc 30 Y\nrealloc Y 100 # grows\nfree X\ncalloc Z 3 4'
    says "t:1: 'heap first 4096' is no operation; left out 1 such line"
    reads '[2,7]' <<<$'1. malloc size=7 ptr=0x10\n2. free ptr=0x10'
    refuses 't:2: unknown operation "drop"' <<<$'alloc X 3\ndrop X'
    refuses "t:2: cannot read 'alloc Y'. A valid example is" <<<$'alloc X 3\nalloc Y'
}

@test "printed calls are read after any prefix, with their frees" {
    for form in 'malloc(%d) = 0x%s:free(0x%s)' 'malloc(%d) -> %s:free(%s)' '17 malloc(%d) = 0x%s:18 free(0x%s)' '17 malloc(%d) -> %s:18 free(%s)' \
        '[1.5] app| pvPortMalloc(size=%d bytes) returned %s:[1.6] app| vPortFree(ptr=%s)'; do
        # shellcheck disable=SC2059 # the formats are the cases
        reads '[4,60]' < <(printf "${form%:*}\n" 30 20a0 10 20b0 && printf "${form#*:}\n" 20a0 && printf "${form%:*}\n" 50 20c0)
        says "read as calls like 'malloc(300) = 0x20a010'"
    done
    reads '[5001,40000]' < <(seq -f 'malloc(8) = 0x%g0' 1000 5999 && echo 'free(0x10000)')
    reads '[1,4096]' <<<'0: malloc 0x20001000 4 KB'
}

@test "a log whose frees are not understood gives no figure as if all were well" {
    refuses "t:2: the allocations are understood, but no free is" <<<$'malloc(30) -> 20a010\ngave back 20a010'
    reads '[1,30]' <<<$'0: malloc 0x20001000 30\nreleased the block at 0x20001000'
    says 't:2: no free is understood, so every figure is too high'
    reads '[1,30]' <<<'malloc(30) -> 20a010'
    says 'it frees no block'
}

@test "the heap log of ESP-IDF is read with its callers, and its dump is refused by name" {
    reads '[3,50]' <<'END'
[0.001] HEAP: Allocated 20 bytes @ 0x3ffc1000 from task "a" on core 0 by:
/src/pool.c:3
/src/a.c:10 (discriminator 2)

[0.002] HEAP: Allocated 30 bytes @ 0x3ffc1100 from task "b" on core 1 by:
[0.003] HEAP: Freed bytes @ 0x3ffc1000 from task "a" on core 0 by:
=============== HEAP TRACE REPORT ===============
[0.002] HEAP: Allocated 30 bytes @ 0x3ffc1100 from task "b" on core 1 by:
END
    same "$(mmsim convert t - 2>/dev/null | jq -c '[[.ops[].thread], [.stack_frames[].line]]')" '[[1,2,1],[10,3]]'
    refuses 'heap_trace_dump, which does not say when each block was freed' <<<'  8 bytes (@ 0x3fc90010, Internal) allocated CPU 0 ccount 0x1a'
}

@test "a refusal lists all that is missing, what was found, and an example" {
    message='"op", "id", "size" are missing; found "what", "who", "len". A valid example is'
    refuses "$message {\"op\": \"alloc\"" <<<'[{"what": "alloc", "who": 1, "len": 7}]'
    says 'add --keys op=KEY,id=KEY,size=KEY'
    refuses "$message" <<<'{"x": {"y": [{"what": "alloc", "who": 1, "len": 7}]}}'
    NAME=t.csv refuses "$message a header line op,id,size" <<<$'what,who,len\nalloc,1,7'
    refuses 'no list of operations; found "a", "b"' <<<'{"a": 1, "b": [2]}'
    refuses "choose one as in --keys 'list=p[0].x'" <<<'{"p": [{"x": [{"op": "a", "id": 1, "size": 1}]}, {"x": [{"op": "a", "id": 1, "size": 2}]}]}'
    reads '[1,2]' --keys 'list=p[1].x' <<<"$(<t)"
    refuses 'never allocated. The file was read "ptr" as id' <<<'[{"op": "alloc", "ptr": 1, "size": 1}, {"op": "free", "ptr": 2}]'
}

# bats test_tags=slow
@test "a large list under any key, a long banner and a split zip archive are no obstacle" {
    mmsim gen churn -n 200000 -o big.json
    expected=$(facts big.json)
    reads "$expected" < <(sed '1s/"ops"/"steps"/' big.json)
    reads '[1,8]' < <(sed '1s/"ops"/"ops": [{"op": "alloc", "id": 0, "size": 8}], "history"/' big.json)
    reads '[1,8]' < <(yes 'Welcome to the board' | head -n 50000 && echo '0: malloc 0x2000 8')
    refuses 'no line in the first 4.0 MiB is an operation' < <(yes 'Welcome to the board' | head -n 250000)
    zip -qs 100m split.zip big.json
    same "$(facts split.zip)" "$expected"
}

@test "a unit in a key counts, and one that is ignored or a free that is not read is named" {
    printf '%s\n' fn,id,size_kb alloc,a,2 >t.csv
    same "$(facts t.csv 2>/dev/null)" '[1,2048]'
    echo '{"unit": "KB", "ops": [{"op": "alloc", "id": 1, "size": 2}]}' >t.json
    exits 0 info t.json
    says '"unit" is ignored'
    printf '%s\n' 'malloc(1) = 0x10' 'free(0x10)' 'malloc(2) = 0x90' 'release 0x90' >t.log
    exits 0 info t.log
    says "t.log:4: 'release 0x90' looks like a call"
}

@test "a table does not merge two sites in one function" {
    echo '{"version": 1, "stack_frames": [{"function": "f", "file": "f.c", "line": 1}, {"function": "f", "file": "f.c", "line": 2}],
        "stack_nodes": [[0, 0], [1, 0]], "ops": [{"op": "alloc", "id": 0, "size": 8, "stack_id": 1}, {"op": "alloc", "id": 1, "size": 8, "stack_id": 2}]}' >t.json
    exits 0 convert t.json t.csv
    says 'the call stacks were left out'
}

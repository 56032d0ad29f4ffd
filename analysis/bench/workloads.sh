# shellcheck shell=bash
# The real programs that the benchmarks record and run. Each command stays on one line, since
# heaptrack fails on an argument with a newline.
# shellcheck disable=SC2016,SC2034,SC2154 # other languages' dollars; variables shared with the scripts

workloads=(sqlite3-join sqlite3-insert sqlite3-recursive python3-ast python3-dict python3-json python3-imports
    perl-hash perl-words perl-pod git-diff git-grep gcc-dense gcc-check g++ ld objdump bash mawk jq xmllint
    gnuplot ls find make)
large_workloads=(vectors clang++ gdb vim python3-large tclsh perl-large sqlite3-large jq-large cmake lua)

mkdir empty
printf '#include <map>\n#include <regex>\nint main() { std::map<std::string, int> m; return m["a"]; }\n' >map.cc
g++ -O2 "$top/analysis/bench/vectors.cc" -o vectors
cat /usr/include/linux/*.h >headers.txt
echo 'set n 0; foreach word [split [read [open headers.txt]]] { lappend at($word) [incr n] }; join [lsort [array get at]]' >lists.tcl
printf '%s\n' 'file(STRINGS headers.txt lines REGEX "^#define [A-Z_ ]+[0-9]+$")' 'foreach(line IN LISTS lines)' \
    'string(REPLACE " " ";" words "${line}")' 'list(APPEND all ${words})' 'set("seen ${line}" 1)' 'endforeach()' >lists.cmake

# use NAME: sets the array `program`.
use() {
    local python=(env PYTHONHASHSEED=0 /usr/bin/python3 -c) perl=(env PERL_HASH_SEED=0 perl)
    local compile=(-quiet -imultiarch "$(gcc -print-multiarch)" -O2 -D_GNU_SOURCE -I "$top" -o /dev/null)
    case $1 in
    sqlite3-join) program=(sqlite3 :memory:
        'create table t as select value id, printf("%x-%d", value * 2654435761 % 1000003, value) name from generate_series(1, 100000)'
        'create index i on t(name); update t set name = name || name where id % 3 = 0; delete from t where id % 5 = 0'
        'select count(*), length(group_concat(a.name)) from t a join t b using (name)') ;;
    sqlite3-insert) program=(sqlite3 :memory: 'create table t(a integer primary key, b text, c real)'
        'insert into t select value, hex(randomblob(value % 60)), value * 1.5 from generate_series(1, 60000)'
        'create index i on t(b); select count(*), avg(c) from t group by a % 100; select * from t order by c desc limit 5') ;;
    sqlite3-recursive) program=(sqlite3 ''
        'create table t as with recursive c(x) as (select 1 union all select x + 1 from c where x < 80000) select x, x * 31 % 977 || hex(x) y from c'
        'select count(distinct y) from t; select y from t order by y limit 3; vacuum') ;;
    python3-ast) program=(env PYTHONMALLOC=malloc "${python[@]:1}"
        'import ast, argparse, difflib, typing; [ast.unparse(t) for t in [ast.parse(open(m.__file__).read()) for m in (ast, argparse, difflib, typing)]]') ;;
    python3-dict) program=(env PYTHONMALLOC=malloc "${python[@]:1}" 'd = {i: str(i) for i in range(100000)}; sorted(d.values())') ;;
    python3-json) program=("${python[@]}"
        'import json; json.loads(json.dumps([{"a": i, "b": str(i) * (i % 50), "c": list(range(i % 100))} for i in range(30000)]))') ;;
    python3-imports) program=("${python[@]}" 'import asyncio, email.parser, http.client, decimal, unittest, xml.dom.minidom, argparse') ;;
    perl-hash) program=("${perl[@]}" -e 'for $i (1 .. 600000) { $h{"k" . $i * 7919 % 20011} .= "x" x ($i % 40);'
        -e '$a[$i % 30000] = [$i, "v$i"]; delete $h{"k" . $i % 20011} if $i % 7 == 0 }') ;;
    perl-words) program=("${perl[@]}" -ne 'push @{$h{$_}}, "$ARGV:$." for /\w+/g; END { print join ",", map { "@{$h{$_}}" } sort keys %h }' "$top"/sim/*/*.c) ;;
    perl-pod) program=("${perl[@]}" -MPod::Text -MTest::More -e 'Pod::Text->new->parse_from_file($INC{"Test/More.pm"}, "/dev/null")') ;;
    git-diff) program=(git diff --no-index --stat --patch --color-words empty "$top/sim") ;;
    git-grep) program=(git -C "$top/sim" grep --no-index --threads=1 -n -E 'a.*b') ;;
    gcc-dense) program=("$(gcc -print-prog-name=cc1)" "${compile[@]}" "$top/allocator/designs/dense/dense.c") ;;
    gcc-check) program=("$(gcc -print-prog-name=cc1)" "${compile[@]}" "$top/sim/worker/passes/check.c") ;;
    g++) program=("$(gcc -print-prog-name=cc1plus)" "${compile[@]}" map.cc) ;;
    ld) program=(ld -r --whole-archive "$(dirname "$mmsim")/libmmsim.a" -o all.o) ;;
    objdump) program=(objdump -dS "$mmsim") ;;
    bash) program=(bash -c 'declare -A h; for ((i = 0; i < 8000; i++)); do h[k$i]=v$i$i; s+=$i; done') ;;
    mawk) program=(mawk '{ for (i = 1; i <= NF; i++) c[$i] = c[$i] " " NR }' "$top"/sim/*/*.c) ;;
    jq) program=(jq -S '.ops | group_by(.op) | tostring' "$top/traces/peak.json") ;;
    xmllint) program=(xmllint --format "$top/docs/heap.svg") ;;
    gnuplot) program=(gnuplot -e 'set terminal svg; set samples 5000; set isosamples 60; splot sin(x) * cos(y)') ;;
    ls) program=(ls -lR /usr/include) ;;
    find) program=(find /usr/share -name '*.txt') ;;
    make) program=(make -C "$top" -n -B all) ;;
    vectors) program=(./vectors) ;;
    clang++) program=(clang++ -O2 -g -c -include bits/stdc++.h map.cc -o /dev/null) ;;
    gdb) program=(gdb -nx -batch -readnow "$mmsim" -ex 'info functions' -ex 'info types') ;;
    vim) program=(vim -u NONE -n -es -c 'set undolevels=100' -c '%s/\<\(\w\)\(\w*\)/\2\1/g' -c sort -c 'g/^$/d' -c 'q!' headers.txt) ;;
    python3-large) program=("${python[@]}"
        'import random; random.seed(1); rows = [[] for _ in range(3000)]; [random.choice(rows).extend(b"x" * random.randrange(200)) for _ in range(300000)]; text = [bytes(r) for r in rows]; b"".join(text)') ;;
    tclsh) program=(tclsh lists.tcl) ;;
    perl-large) program=("${perl[@]}" -e 'for $i (1 .. 500000) { push @{$h{$i % 5003}}, {id => $i, text => "y" x ($i % 500)} }'
        -e 'delete $h{$_} for 1 .. 2500; $all .= $_->{text} for map { @{$h{$_}} } sort keys %h') ;;
    sqlite3-large) program=(sqlite3 :memory: 'create table t as select value id, randomblob(value % 700) b from generate_series(1, 400000)'
        'create index i on t(b); select length(group_concat(hex(b))) from t where id % 4 = 0; drop index i') ;;
    jq-large) program=(jq -n '[range(300000) | {id: ., name: "n\(.)", tags: [range(. % 9)]}] | group_by(.id % 1000) | tojson | length') ;;
    cmake) program=(cmake -P lists.cmake) ;;
    lua) program=(lua5.4 -e 'local t = {} for i = 1, 1000000 do local k = i * 7919 % 50021; t[k] = t[k] or {}; table.insert(t[k], {i, ("z"):rep(i % 90)}); if i % 40 == 0 then t[i % 50021] = nil end end') ;;
    esac
}

# Records every program into the folder `tuned` or `aside`. Every third one was held aside while the
# constants of dense and slab were chosen.
record_programs() {
    local name count=0
    mkdir tuned aside
    for name in "${workloads[@]}" "${large_workloads[@]}"; do
        use "$name"
        "$mmsim" record -q -o "$name.jsonl" -- "${program[@]}" >/dev/null </dev/null || [ "$name" = git-diff ]
        if ((++count % 3)); then mv "$name.jsonl" tuned; else mv "$name.jsonl" aside; fi
    done
}

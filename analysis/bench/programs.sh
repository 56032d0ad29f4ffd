#!/usr/bin/env bash
# Real programs: allocators on their recordings, the cost of recording, and exec beside glibc.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

names=(sqlite3 python3 perl git gcc)

# use NAME: sets the array `program`.
use() {
    # shellcheck disable=SC2016 # for perl
    case $1 in
    sqlite3) program=(sqlite3 :memory: 'create table t as select value id, printf("%x-%d", value * 2654435761 % 1000003, value) name
        from generate_series(1, 100000); create index i on t(name); update t set name = name || name where id % 3 = 0;
        delete from t where id % 5 = 0; select count(*), length(group_concat(a.name)) from t a join t b using (name)') ;;
    python3) program=(env PYTHONMALLOC=malloc PYTHONHASHSEED=0 /usr/bin/python3 -c 'import ast, argparse, difflib, typing
trees = [ast.parse(open(m.__file__).read()) for m in (ast, argparse, difflib, typing)]
print(sum(len(ast.unparse(tree)) for tree in trees))') ;;
    perl) program=(env PERL_HASH_SEED=0 perl -e 'for $i (1 .. 600000) { $h{"k" . $i * 7919 % 20011} .= "x" x ($i % 40);
        $a[$i % 30000] = [$i, "v$i"]; delete $h{"k" . $i % 20011} if $i % 7 == 0 } print scalar keys %h') ;;
    git) program=(git diff --no-index --stat --patch --color-words empty "$top/sim") ;;
    gcc) program=("$(gcc -print-prog-name=cc1)" -quiet -imultiarch "$(gcc -print-multiarch)" -O2 -D_GNU_SOURCE -I "$top"
        "$top/allocator/designs/dense/dense.c" -o /dev/null) ;;
    esac
}

mkdir recordings empty
for name in "${names[@]}"; do
    use "$name"
    "$mmsim" record -q -o "$name.jsonl" -- "${program[@]}" >/dev/null || [ "$name" = git ]
    mv "$name.jsonl" recordings
done
heading "Recordings of ${names[*]}, align 16"
beside_peers programs recordings
jq -r '.results[] | select(.allocator == "dense") | "\(.key): \(.ops) operations, dense \(.utilization * 1000 | round / 10)%"' "$out/programs-1.json"

heading "Recording, as a ratio to the plain run: to .rep, to .json, heaptrack"
for name in sqlite3 python3 perl; do
    use "$name"
    # heaptrack follows no exec, so the variables are set around it.
    variables=()
    while [[ ${program[0]} == env || ${program[0]} == *=* ]]; do
        variables+=("${program[0]}")
        program=("${program[@]:1}")
    done
    read -r plain rep json heaptrack < <(seconds 9 --prepare 'rm -f t.rep t.json t.zst' "$(quoted "${variables[@]}" "${program[@]}")" \
        "$(quoted "${variables[@]}" "$mmsim" record -o t.rep -- "${program[@]}")" "$(quoted "${variables[@]}" "$mmsim" record -o t.json -- "${program[@]}")" \
        "$(quoted "${variables[@]}" heaptrack -o t "${program[@]}")")
    row "$name\t%.2f s\t%.2f\t%.2f\t%.2f" "$plain, $rep / $plain, $json / $plain, $heaptrack / $plain"
done

heading "exec, as ratios of time and of peak memory to glibc's: dense, tlsf, segregated"
for name in "${names[@]}"; do
    use "$name"
    memory=$(kilobytes "${program[@]}")
    printf '%s' "$name"
    for allocator in dense tlsf segregated; do
        ours=("$mmsim" exec -a "$allocator" -- "${program[@]}")
        read -r plain time < <(seconds 7 --ignore-failure "$(quoted "${program[@]}")" "$(quoted "${ours[@]}")")
        row '\t%.2f %.2f' "$time / $plain, $(kilobytes "${ours[@]}") / $memory" | tr -d '\n'
    done
    echo
done

#!/usr/bin/env bash
# Whether the margin of `fit` covers runs that it has not seen. For each workload, groups of 3 and of
# 10 runs each give a size, and 50 other runs are set against it.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

# make_run WORKLOAD NUMBER: writes NUMBER.json. The real programs get other data in each run.
make_run() {
    case $1 in
    lua) "$mmsim" record -q -o "$2.json" -- lua5.4 -e "math.randomseed($2) local queue = {}
        for i = 1, 1500 do queue[math.random(40)] = {('x'):rep(math.random(math.random(600))), i} end" ;;
    sqlite3) "$mmsim" record -q -o "$2.json" -- sqlite3 :memory: "create table t as with recursive n(i, seed) as
        (select 1, $2 * 7919 union all select i + 1, (seed * 1103515245 + 12345) % 2147483648 from n where i < 200)
        select printf('%.*c', seed / 64 % 2000, 'x') as text from n; select length(group_concat(text)) from t" >/dev/null ;;
    *) "$mmsim" gen "$1" --ops 1000 --seed "$2" -o "$2.json" 2>/dev/null ;;
    esac
}

fit() {
    "$mmsim" fit "$@" -a tlsf --step 64 --json 2>/dev/null
}

heading "Of 50 other runs, the share that needs more than the arena; than the suggestion; and the median margin"
for workload in churn power-law realloc lua sqlite3; do
    for run in {1..80}; do
        make_run "$workload" "$run"
    done
    for run in {31..80}; do
        fit "$run.json"
    done >unseen.txt
    printf '%-10s' "$workload"
    for logs in 3 10; do
        for ((first = 1; first <= 30; first += logs)); do
            mapfile -t group < <(seq -f %g.json "$first" $((first + logs - 1)))
            fit "${group[@]}"
        done | jq -rs --slurpfile unseen unseen.txt --argjson logs "$logs" '
            def failing(size): map(size as $size | $unseen[].results[0].need | if . > $size then 100 else 0 end) | add / length * 10 | round / 10;
            map(.results[0]) | length as $groups | map(select(.suggested_arena)) as $suggested
            | "\t\($logs) logs: \(failing(.safe_arena))%; " + ($suggested | if length == 0 then "-; -" else
                "\(failing(.suggested_arena))%; \(map(.suggested_arena / .safe_arena - 1) | sort | .[length / 2 | floor] * 1000 | round / 10)%" end)
                + " (\($suggested | length) of \($groups) groups)"' | tr -d '\n'
    done
    echo
done

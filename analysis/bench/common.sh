# shellcheck shell=bash
# Shared by the benchmarks, which `make bench` runs from the top of the tree.
# shellcheck disable=SC2034 # the scripts use these
set -euo pipefail

top=$PWD
mmsim=$(realpath "${MMSIM:-build/mmsim}")
traces=$(realpath "${TRACES:-traces}")
out=$(dirname "$mmsim")/bench
rm -rf "$out/work"
mkdir -p "$out/work"
cd "$out/work"
trap 'rm -rf "$out/work"' EXIT

heading() {
    printf '\n== %s\n' "$1"
}

# seconds ROUNDS COMMAND...: the median time of each command, on one line. The commands take turns,
# so that a machine whose speed drifts treats them alike.
seconds() {
    local round
    for ((round = 0; round < $1; round++)); do
        hyperfine -N --runs 1 --export-json times.json --style none "${@:2}" >/dev/null
        cat times.json
    done | jq -ers 'select(length > 0) | map([.results[].mean]) | transpose | map(sort | .[length / 2 | floor]) | @tsv'
}

# The same for commands that need only one core. They all get the same one, as cores may differ in speed.
seconds_on_one_core() (
    taskset -cp "$(awk '{ print $39 }' /proc/self/stat)" "$BASHPID" >/dev/null
    seconds "$@"
)

# kilobytes COMMAND...: the peak resident memory of its largest process.
kilobytes() {
    /usr/bin/time -f %M -o memory.txt "$@" >/dev/null 2>&1 || true
    tail -n 1 memory.txt
}

# A command line as one string for hyperfine.
quoted() {
    jq -rn '$ARGS.positional | @sh' --args -- "$@"
}

# row FORMAT EXPRESSIONS: prints awk's arithmetic.
row() {
    awk "BEGIN { printf \"$1\\n\", $2 }"
}

# Makes the folder `scored`, with the lab's scored traces of 2016 if $TRACES has them, or else with all.
link_scored_traces() {
    scored_from=$traces
    [ ! -d "$traces/cmu-2016" ] || scored_from=$traces/cmu-2016
    mkdir scored
    { "$mmsim" batch "$scored_from" -a bump --no-timing --json 2>/dev/null || true; } |
        jq -r '.results[] | select(.weight == 1) | .trace' | xargs -d '\n' ln -s -t scored
}

installed_peers() {
    "$mmsim" list --json | jq -r '.allocators[] | select(.installed) | "--allocator=\(.name)"'
}

# summary FILE...: of saved results. Speeds are geometric means of per-trace ratios within each
# file, and over several files their median and range. No trace counts as over 100% live/resident.
summary() {
    jq -rs '
        def mean: add / length;
        def figure: . * 100 | round / 100;
        def ratio($peer; speed): map(select(speed)) | . as $run | map(select(.allocator == $peer) | {(.trace): speed}) | add as $speed
            | if $speed then $run | group_by(.allocator)
                | map({(.[0].allocator): (map(speed / $speed[.trace] | log) | mean | exp)}) | add else {} end;
        def spread($name): map(.[$name] // empty) | sort
            | if length == 0 then "-" elif length == 1 then .[0] | figure else "\(.[length / 2 | floor] | figure) (\(.[0] | figure) to \(.[-1] | figure))" end;
        def by_fastest_peer: (with_entries(select(.key | IN("libc", "jemalloc", "mimalloc", "tcmalloc"))) | map(.) | max) as $best
            | map_values(. / $best);
        map(.results | map(select(.status == "ok"))) | map(ratio("libc"; .ops_per_second)) as $libc
        | map(ratio("mimalloc"; .ops_per_second)) as $mimalloc | map(ratio("tcmalloc"; .ops_per_second)) as $tcmalloc
        | map(ratio("libc"; .cold_ops_per_second) | by_fastest_peer) as $cold
        | ["allocator", "utilization %", "live/resident %", "x libc", "x mimalloc", "x tcmalloc", "cold, x fastest peer"],
          (.[0] | group_by(.allocator)[] | .[0].allocator as $name | [$name,
            (map(.utilization // empty) | if length > 0 then mean * 100 | figure else "-" end),
            (map(select(.peak_resident) | [.peak_live / .peak_resident, 1] | min) | if length > 0 then mean * 100 | figure else "-" end),
            ($libc, $mimalloc, $tcmalloc, $cold | spread($name))]),
          ["ceiling", (.[0] | map(.ceiling) | mean * 100 | figure)] | @tsv' "$@" | expand -t 16,32,50,74,98,122
}

# beside_peers NAME TRACE... FLAG...: three runs, or $RUNS, of dense, slab and a few rivals, and their summary.
beside_peers() {
    local name=$1 run
    shift
    mapfile -t peers < <(installed_peers)
    rm -f "$out/$name"-?.json
    for ((run = 1; run <= ${RUNS:-3}; run++)); do
        "$mmsim" batch "$@" -a dense -a slab -a tlsf -a segregated "${peers[@]}" --resident --json >"$out/$name-$run.json" 2>errors.txt ||
            { cat errors.txt >&2 && return 1; }
    done
    summary "$out/$name"-?.json
}

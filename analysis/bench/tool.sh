#!/usr/bin/env bash
# The speed and memory of mmsim itself, and how they grow.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

heading "run --no-timing on 4 million operations: peak heap, ratio to mawk, bytes for each operation beside the heap"
for workload in power-law 'churn --max-size 256' churn; do
    # shellcheck disable=SC2086 # several words
    "$mmsim" gen $workload -n 4M -o t.rep
    # shellcheck disable=SC2016 # for mawk
    read -r awk ours < <(seconds_on_one_core 11 "$(quoted mawk '{s+=$3}' t.rep)" "$(quoted "$mmsim" run --no-timing t.rep)")
    heap=$("$mmsim" run --no-timing t.rep --json | jq '.results[0].peak_heap')
    row "%-22s%.0f MiB\t%.1f\t%.0f" "\"$workload\", $heap / 2^20, $ours / $awk, ($(kilobytes "$mmsim" run --no-timing t.rep) * 1024 - $heap) / 4e6"
done

heading "Reading a million operations of JSON: speed as a ratio to jansson's whole document, and bytes for each operation"
cc -O2 "$top/analysis/bench/whole_document.c" -ljansson -o whole
"$mmsim" gen power-law -n 1M -o t.json
read -r whole ours < <(seconds_on_one_core 5 './whole t.json' "$(quoted "$mmsim" info t.json)")
row '%.1f times; %.0f bytes against %.0f' "$whole / $ours, $(kilobytes "$mmsim" info t.json) * 1024 / 1e6, $(kilobytes ./whole t.json) * 1024 / 1e6"

# once ARGUMENT...: the seconds and the kilobytes of one run of mmsim, which must not end in an error.
once() {
    rm -rf made*
    local start=$EPOCHREALTIME status=0
    /usr/bin/time -f %M -o memory.txt "$mmsim" "$@" >/dev/null 2>errors.txt || status=$?
    ((status <= 1)) || { cat errors.txt >&2 && return 1; }
    row '%f %d' "${EPOCHREALTIME/,/.} - ${start/,/.}, $(tail -n 1 memory.txt)"
}

# growth NAME ARGUMENT...: runs mmsim with @ as $small, for the median of three, and once as $large.
growth() {
    local arguments=("${@:2}") short long
    short=$(for _ in 1 2 3; do once "${arguments[@]//@/$small}" || exit; done | sort -n | sed -n 2p)
    long=$(once "${arguments[@]//@/$large}")
    row "%-18s%.2f s\t%.2f s\t%.1f\t%.1f" "\"$1\", ${short% *}, ${long% *}, ${long% *} / ${short% *}, ${long#* } / ${short#* }"
}

heading "1 and 10 million operations of power-law: both times, their ratio, and that of peak memory"
small=1000000 large=10000000
for ops in $small $large; do
    "$mmsim" gen power-law -n "$ops" -o "$ops.rep"
done
growth gen gen power-law -n @ -o made.rep
growth info info @.rep
growth convert convert @.rep made.json
growth run run @.rep
growth batch batch @.rep --no-timing --save made.json
growth plot plot @.rep --no-timing -o made
growth report report @.rep --no-timing -o made.html
growth fit fit @.rep
growth grade grade "$top/docs/examples/size_classes.c" -f @.rep --lab 2013 --max-heap 1G
growth shrink shrink @.rep -a "$top/tests/allocators/buggy.c" --cflags -DBUG=STALE_LINK -o made.rep
# shellcheck disable=SC2016 # for perl
calls='for (1 .. $ARGV[0] / 2) { my $list = [1] }'
growth record record -o made.rep -- perl -e "$calls" @
growth 'record --stacks' record --stacks -o made.json -- perl -e "$calls" @
growth exec exec -- perl -e "$calls" @
growth 'exec --runs' exec -a libc -a dense --runs 2 -- perl -e "$calls" @
growth explain explain @.rep -a tlsf
growth 'run --instructions' run @.rep --no-timing --instructions
growth 'run --cold' run @.rep --cold
growth 'run on banks' run @.rep --no-timing --heap arena:4M+16M+256M
growth 'run on libc' run @.rep --no-timing -a libc:arena_max=1

heading "The same operations as logs with 500 callers or 4 threads, and in an archive, likewise"
for ops in $small $large; do
    mawk '$1 == "a" { printf "#m:0x%x;0x%x-%d\n", 4096 + $2 * 16, 32768 + $2 % 500 * 8, $3 }
        $1 == "f" { printf "#f:0x0;0x8000-0x%x\n", 4096 + $2 * 16 }' "$ops.rep" >"$ops.mbed"
    mawk '$1 == "a" { printf "[pid %d] app->malloc(%d) = 0x%x\n", 1 + int(NR / 1000) % 4, $3, 4096 + $2 * 16 }
        $1 == "f" { printf "[pid %d] app->free(0x%x) = <void>\n", 1 + int(NR / 1000) % 4, 4096 + $2 * 16 }' "$ops.rep" >"$ops.ltrace"
    zip -q1 "$ops.zip" "$ops.rep"
done
growth 'info on zip' info @.zip
growth 'info on Mbed OS' info @.mbed
growth 'info on ltrace' info @.ltrace
growth blame blame @.mbed --folded made.txt
growth 'blame on libc' blame @.mbed -a libc
growth 'report with sites' report @.mbed --no-timing -o made.html
growth 'threads recorded' run @.ltrace --no-timing -a libc --threads recorded
growth 'threads parallel' run @.ltrace -a libc --threads parallel

heading "batch on 100 and 1,000 files, likewise"
small=100 large=1000
mkdir $small $large
for ((i = 0; i < large; i++)); do
    "$mmsim" gen churn -n 2000 --seed "$i" -o "$large/$i.rep"
    ((i >= small)) || cp "$large/$i.rep" $small
done
growth batch batch @ --no-timing --save made.json

heading "A class of 3 and of 30, and as many logs for fit, likewise"
small=3 large=30
mkdir -p handout {class,logs}{$small,$large}
cp 100/[0-4].rep handout
for ((i = 0; i < large; i++)); do
    cp "$top/docs/examples/size_classes.c" "class$large/$i.c"
    cp "1000/$i.rep" "logs$large"
done
cp "class$large"/[0-2].c "class$small"
cp "logs$large"/[0-2].rep "logs$small"
for size in $small $large; do
    printf '%s submissions: %s\n' "$size" "$(once grade "class$size"/*.c --handout handout --lab 2013)"
    printf '%s logs: %s\n' "$size" "$(once fit "logs$size"/*.rep)"
done

if [ -d "$traces/cmu-2016" ]; then
    heading "batch, with timing, on the traces of cmu-2016 that are not giant"
    mkdir lab
    find "$traces/cmu-2016" -name '*.rep' ! -name '*giant*' -exec ln -s -t lab {} +
    row '%.1f s' "$(seconds 3 "$(quoted "$mmsim" batch lab)")"
fi

heading "shrink on 100,000 operations: the planted bug, the operations left, the time"
"$mmsim" gen churn -n 100k -o t.rep
for bug in SAME_TWICE SCRIBBLE STALE_LINK NO_SPLIT_TAG NULL_LINK ASSERTION HANG; do
    time=$(seconds 1 "$(quoted "$mmsim" shrink t.rep -a "$top/tests/allocators/buggy.c" --cflags "-DBUG=$bug" -o made.rep)")
    row "%-14s%d\t%.1f s" "\"$bug\", $(sed -n 3p made.rep), $time"
done

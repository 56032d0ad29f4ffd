#!/usr/bin/env bash
# What a tuning constant of a design gains. Each NAME=VALUE is built and compared with the source
# as it stands, on the tuned programs whose recordings are short, and on the lab's traces.
# Usage: bash analysis/bench/constants.sh DESIGN NAME=VALUE...
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

# shellcheck source=analysis/bench/workloads.sh
source "$top/analysis/bench/workloads.sh"

design=${1:?name a design, such as dense}
folder=allocator/designs/$design
record_programs
find tuned -size +25M -delete
link_scored_traces
[ ! -d "$traces/cmu-2002" ] || ln -s "$traces"/cmu-2002/*.rep scored
mkdir tree
cp -r "$top"/{.ci,Makefile,allocator,analysis,sim,tests} tree

# Prints the mean utilization and live/resident, the mean logarithm of the instructions, the system
# calls that change the heap, and the mean utilization on the lab's traces.
measure() {
    make -s -C tree build/mmsim >/dev/null
    local batch=(tree/build/mmsim batch -a "$design" --no-timing --json)
    strace -f --seccomp-bpf -e trace=madvise,brk,mprotect -o calls.txt "${batch[@]}" tuned --resident >space.json
    "${batch[@]}" tuned --instructions >work.json
    "${batch[@]}" scored >lab.json
    jq -rs --arg calls "$(grep -c '(' calls.txt)" 'def mean(figure): .results | map(figure) | add / length;
        [(.[0] | mean(.utilization), mean([.peak_live / .peak_resident, 1] | min)),
         (.[1] | mean(.instructions | log)), $calls, (.[2] | mean(.utilization))] | @tsv' space.json work.json lab.json
}

heading "$design on $(find tuned -type f | wc -l) programs: utilization, live/resident, instructions, system calls; then the lab's utilization"
read -r utilization resident work calls lab < <(measure)
row '%-28s %6.1f %6.1f %22.1f' "\"as it stands\", 100 * $utilization, 100 * $resident, 100 * $lab"
for change in "${@:2}"; do
    file=$(cd tree && grep -lE "\b${change%%=*} = " "$folder"/*)
    sed -E -i.kept "s/\b(${change%%=*} = )[^,}]+/\1${change#*=}/" "tree/$file"
    read -r u r w c l < <(measure)
    row '%-28s %+6.1f %+6.1f %+6.1f%% %+6.0f%% %+6.1f' "\"$change\", 100 * ($u - $utilization), 100 * ($r - $resident), \
        100 * (exp($w - ($work)) - 1), 100 * ($c / $calls - 1), 100 * ($l - $lab)"
    cp "tree/$file.kept" "tree/$file"
    rm "tree/$file.kept"
done

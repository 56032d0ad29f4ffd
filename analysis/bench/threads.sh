#!/usr/bin/env bash
# How well a replay predicts the memory of threaded programs. Each is recorded once. Then it is run
# for real under each system allocator, and its growth in maximum RSS is set beside peak_resident.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

cc -O1 -pthread "$top/docs/examples/workers.c" -o workers
tar -cf headers.tar -C /usr include
head -c 30M headers.tar >input.tar
tr -cs 'A-Za-z_' '\n' <input.tar >words.txt
git init -q repository
cp -r /usr/include/linux /usr/include/c++ repository
git -C repository add .
git -C repository -c user.name=bench -c user.email=bench@example.invalid commit -qm headers
cat >parse.py <<'PYTHON'
import ast, concurrent.futures, glob, os
files = sorted(glob.glob(os.path.dirname(os.__file__) + "/*.py"))
with concurrent.futures.ThreadPoolExecutor(6) as pool:
    print(sum(pool.map(lambda name: len(ast.parse(open(name, "rb").read()).body), files)))
PYTHON
cat >hashes.pl <<'PERL'
use threads;
$_->join for map { threads->create(sub { my %h; $h{$_} = "x" x ($_ % 200) for 1 .. 100000; sleep 1 }) } 1 .. 4;
PERL

# use NAME: sets the command, and `idle` to one with which the same program does next to nothing.
use() {
    case $1 in
    pool | relay) program=(./workers "$1") ;;
    xz) program=(xz -T4 -1 -c input.tar) ;;
    zstd) program=(zstd -T4 -6 -c input.tar) ;;
    pigz) program=(pigz -p4 -c input.tar) ;;
    lbzip2) program=(lbzip2 -n4 -c input.tar) ;;
    sort) program=(sort --parallel=4 words.txt) ;;
    git) program=(git -C repository pack-objects -q --all --threads=4 --stdout) ;;
    python3) program=(/usr/bin/python3 parse.py) ;;
    perl) program=(perl hashes.pl) ;;
    esac
    idle=("${program[0]}" --version)
}

# growth LIBRARY: the median of three real runs, in bytes.
growth() {
    local preload=(env "LD_PRELOAD=$1") base _
    base=$(kilobytes "${preload[@]}" "${idle[@]}")
    for _ in 1 2 3; do
        echo $((($(kilobytes "${preload[@]}" "${program[@]}" </dev/null) - base) * 1024))
    done | sort -n | sed -n 2p
}

export PYTHONMALLOC=malloc LC_ALL=C
mapfile -t peers < <(installed_peers)
heading "Real growth in MiB, and the replay's error: ${peers[*]#--allocator=}"
for name in pool relay xz zstd pigz lbzip2 sort git python3 perl; do
    use "$name"
    "$mmsim" record -q -o recording.jsonl -- "${program[@]}" >/dev/null </dev/null
    "$mmsim" run recording.jsonl "${peers[@]}" --paced --no-timing --json >"$out/threads-$name.json" 2>/dev/null
    printf '%-9s' "$name"
    jq -r '.results[] | "\(.library) \(.peak_resident)"' "$out/threads-$name.json" | while read -r library replayed; do
        real=$(growth "$library")
        row '\t%6.1f %+5.0f%%' "$real / 2 ^ 20, 100 * ($replayed / $real - 1)" | tr -d '\n'
    done
    echo
done

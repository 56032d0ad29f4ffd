#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

LAB=$ROOT/tests/allocators/lab2002.c

# ignored FLAG ARGS...: mmsim succeeds, and warns of that flag alone.
ignored() {
    exits 0 "${@:2}"
    same "$(sed -n 's/^warning: \(.*\) has no effect .*/\1/p' <<<"$stderr")" "$1"
}

@test "the overview groups the commands by job" {
    exits 0 --help
    prints $'Measure allocators:\n  run '
    prints $'Run real programs:\n  record '
}

@test "every command's help has an example and then the common flags, within 100 columns" {
    for command in $(mmsim --help | awk '/^  [a-z]+  / { print $1 }'); do
        exits 0 "$command" --help
        same "${lines[2]} ${lines[4]}" 'Example: Common flags:'
        contains "${lines[3]}" "  mmsim $command"
        same "$(awk 'length > 100' <<<"$output")" ""
    done
    same "$command" exec
}

@test "a flag stands once in the help, in its section" {
    section_of() {
        mmsim "$1" --help | awk -v flag="$2" '/:$/ { section = $0 } $1 == flag { print section }'
    }
    same "$(section_of run --plot)" 'Common flags:'
    same "$(section_of run --cflags)" 'Your own allocator:'
    same "$(section_of run --target)" 'The heap:'
    same "$(section_of fit --target)" 'Common flags:'
}

@test "fit does not warn about a speed, since it measures none" {
    printf '%s\n' '1: malloc 0x10 8' '2: malloc 0x20 8' >log
    exits 0 fit log -a tlsf
    says 'log has 2 threads'
    [[ $stderr != *speed* ]]
}

@test "exec refuses banks, which it would run as one arena" {
    exits 2 exec --heap arena:1M+1M -- true
    says 'exec cannot use banks'
}

@test "a flag that has no effect on a replay earns a warning" {
    rep 'a 0 8'
    ignored --max-heap run t.rep --no-timing --heap arena:4K --max-heap 1M
    ignored --heap run t.rep --no-timing -a libc --heap mmap
    ignored --cflags fit t.rep --cflags -O0
    ignored --functions batch t.rep --no-timing --functions a,b
    ignored --keep-globals run t.rep --no-timing --keep-globals
    ignored --samples run t.rep --no-timing --samples 5
    ignored --counters run t.rep --no-timing --counters --json
    ignored --steps run t.rep --no-timing --steps --stats -
    ignored --timeout run t.rep --in-process --timeout 5
    ignored --tolerance batch t.rep --no-timing --tolerance 0
    ignored --max-heap exec --heap arena:1M --max-heap 1M -- true
    ignored --lab convert t.rep t.json --lab 2002
}

@test "a flag that has no effect on charts or a page earns a warning" {
    rep 'a 0 8'
    fake_gnuplot 'echo "<svg/>"'
    mmsim batch t.rep --no-timing --save base.json
    ignored --latency plot t.rep --no-timing --latency -o out
    ignored --cold report t.rep --cold -o page.html
    ignored --allocator report base.json -a tlsf -o page.html
}

@test "flags that have an effect earn no warning" {
    rep 'a 0 8'
    exits 0 run t.rep -a libc -a "$LAB" --align 8 --no-timing --heap mmap --max-heap 1M --cflags -O0 \
        --keep-globals --samples 5 --stats s.tsv --counters
    same "$stderr" ""
}

@test "of two values for one flag the last counts, with a warning" {
    rep 'a 0 8'
    exits 0 run t.rep --no-timing --json --align 4 --align 16 --align 8 -a dense -a tlsf
    same "$stderr" 'warning: --align is given more than once, and only the last has an effect'
    first .align 8
}

# bats test_tags=slow
@test "a flag that has no effect on a grade earns a warning" {
    rep 'a 0 8'
    ignored -t grade "$LAB" -f t.rep -t .
    ignored -l grade "$LAB" -c t.rep -l
    ignored --reference grade "$LAB" -f t.rep --reference 1e6
}

# bats test_tags=slow
@test "grade refuses rules that cannot give a score" {
    rep 'a 0 8'
    for rules in '--lab 2016 --reference 0' '--max-speed 0' '--max-util 0' '--lab 2016 --max-speed 14e6'; do
        read -ra flags <<<"$rules"
        exits 2 grade "$LAB" -f t.rep "${flags[@]}"
        says 'cannot score'
    done
    exits 2 grade "$LAB" -f t.rep --min-speed 2e6 --max-speed 1e6
    says 'the least speed, 2e+06, is above the greatest'
    cp "$LAB" mm.c
    echo '#define UTIL_WEIGHT 60' >config.h
    exits 2 grade -f t.rep
    says '6000%, must be from 0% to 100%'
}

@test "record does not exit 0 over an older file that it did not replace" {
    echo 'int main(int count, char **words) { return words && count > 1 ? 7 : 0; }' | cc -x c - -o idle
    exits 0 record -o t.json -- ./idle
    echo old >t.json
    exits 2 record -q -o t.json -- ./idle
    says 't.json was not replaced'
    exits 7 record -o t.json -- ./idle fail
    same "$(cat t.json)" old
}

@test "a command that gives a flag its own meaning describes only that" {
    exits 0 check --help
    same "$(grep -e --timeout <<<"$output" | xargs)" '--timeout SECONDS let one call take this long (default 2; 0 for no limit)'
    exits 0 blame --help
    same "$(grep -c -e --allocator <<<"$output")" 1
    prints 'default: what a recording ran on'
}

#!/usr/bin/env bats
# Tests tests/docs/follow, which holds the manual to the program.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

FENCE=$'\140\140\140'

# page 'WORDS AFTER THE FENCE' LINE...: writes page.md with one block.
page() {
    printf '%s\n' 'Some text.' "$FENCE$1" "${@:2}" "$FENCE" >page.md
}

# follow STATUS FLAG...
follow() {
    mkdir -p tree
    ends_with "$1" env TREE="$PWD/tree" MMSIM="$MMSIM" "$ROOT/tests/docs/follow" "${@:2}" page.md
}

@test "a page passes only if it shows the real output, with dots for what it leaves out" {
    page console '$ seq 5' 1 ... 4 5
    follow 0
    for wrong in '1 2 3 4' '1 ... 4' '... 3 2 ...' '1 2 3 4 6'; do
        read -ra shown <<<"$wrong"
        page console '$ seq 5' "${shown[@]}"
        follow 1
        prints 'page.md:2: the output differs'
    done
}

@test "a command must exit with the status that its block names" {
    page sh 'false | cat' true
    follow 1
    page 'console status=3' '$ true' '$ exit 3'
    follow 0
    page 'console status=3' '$ true'
    follow 1
    prints 'exit status 0, but the page expects status=3'
}

@test "output that varies must still have the words that are shown" {
    page 'console varies' '$ echo took 1.5 MiB in all' 'took   900 KiB in all'
    follow 0
    page 'console varies' '$ echo it is 0.1% higher.' 'it is 0.2% lower.'
    follow 0
    page 'console varies' '$ echo took 1.5 MiB in all' 'gave 1.5 MiB in all'
    follow 1
}

@test "an update rewrites the figures, and leaves out the same lines" {
    command="\$ printf '%s\n' title 'dense 90%' 'new 1%' 'tlsf 85%' end"
    page console "$command" ... 'dense 7%' 'tlsf 8%' ...
    follow 0 --update
    mv page.md updated.md
    page console "$command" ... 'dense 90%' 'new 1%' 'tlsf 85%' ...
    cmp page.md updated.md
}

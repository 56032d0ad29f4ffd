#!/usr/bin/env bats
# Runs the commands that the manual and the help show. tests/docs/follow says how a page marks them.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

@test "the commands of every page work, and print what the page shows" {
    not_instrumented
    run env MMSIM="$MMSIM" "$ROOT/tests/docs/follow"
    [ "$status" != 77 ] || unavailable 'some blocks need packages that are not installed'
    same "$status" 0
}

@test "the examples in the help work" {
    not_instrumented
    {
        printf '\140\140\140sh\n'
        for command in '' $(mmsim --help | awk '/^  [a-z]+  / { print $1 }'); do
            mmsim help ${command:+"$command"} | grep '^  mmsim '
        done
        printf '\140\140\140\n'
    } >help.md
    at_least "$(grep -c mmsim help.md)" 16 examples
    MMSIM=$MMSIM "$ROOT/tests/docs/follow" help.md
}

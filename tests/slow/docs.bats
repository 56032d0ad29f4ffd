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

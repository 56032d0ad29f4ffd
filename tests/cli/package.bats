#!/usr/bin/env bats
# What can be checked of packaging without a build; tests/slow/package.bats has the rest.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# bats test_tags=slow
@test "plain make installs nothing, and names what is missing" {
    ends_with 2 make -s -C "$ROOT" BUILD="$PWD/build" CPPFLAGS=-nostdinc
    prints 'Missing packages, by their Debian names: libc6-dev libdw-dev libelf-dev libjansson-dev libzstd-dev zlib1g-dev'
}

@test "bash completes commands, flags, allocators and values" {
    completed() {
        # shellcheck disable=SC2016 # for the inner shell
        bash -c 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _mmsim "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"' \
            - "$ROOT/sim/package/completion.bash" "$MMSIM" "$@"
    }
    same "$(completed re)" 'report record'
    same "$(completed batch --ba)" '--baseline'
    same "$(completed run --threads p)" 'parallel'
    same "$(completed run -a bu)" 'bump buddy'
    same "$(completed plot --format p)" 'png pdf'
}

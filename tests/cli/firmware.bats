#!/usr/bin/env bats
# The library as firmware uses it, built here by this machine's compiler. `make test-cross` builds
# it for a Cortex-M.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

ARCHIVE=$BATS_RUN_TMPDIR/firmware/libmmsim.a

setup_file() {
    unset CC MAKEFLAGS MAKELEVEL
    make -s -C "$ROOT" -f allocator/firmware.mk FIRMWARE="$BATS_RUN_TMPDIR/firmware" \
        CFLAGS="-fno-stack-protector -nostdinc -isystem $(cc -print-file-name=include)" >/dev/null
}

@test "the firmware archive needs only memcpy and its kin" {
    ld -r --whole-archive "$ARCHIVE" -o all.o
    nm -u all.o | awk '{ print $2 }' >needed.txt
    grep -qx memset needed.txt
    ends_with 1 grep -vxE 'mem(cpy|move|set|cmp)|strcmp|_GLOBAL_OFFSET_TABLE_' needed.txt
}

@test "the manual's program with banks works, and links only the design that it names" {
    awk '/^## Banks/ { found = 1 } found && /^```c$/ { inside = 1; next } /^```$/ && inside { exit } inside' "$ROOT/docs/library.md" >banks.c
    for archive in "$ARCHIVE" "$(dirname "$MMSIM")/libmmsim.a"; do
        cc -Wall -Werror -I "$ROOT/allocator" banks.c "$archive" -o banks
        ./banks
        same "$(nm banks | grep -oE 'mms_design.*|mms_.*_counting')" mms_design_tlsf
    done
}

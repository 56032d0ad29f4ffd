# Shared by the tests of allocators that were not written for the lab or for mmsim.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

ALLOCATORS=$ROOT/tests/allocators

# Writes t.rep. No test here waits for the 32-bit build that mmsim tries after a crash.
three_blocks() {
    rep 'a 0 100' 'a 1 20' 'a 2 32' 'f 0'
    export CC=${CC:-$ALLOCATORS/native-cc}
}

# carving FILE LINES...: writes a source file that has carve.h, and a Range named r.
carving() {
    printf '#include <%s.h>\n' stdio stdlib unistd >"$1"
    printf '%s\n' "#include \"$ALLOCATORS/carve.h\"" 'static Range r;' "${@:2}" >>"$1"
}

# peaks_at BYTES PATH FLAGS...: the allocator passes the three blocks with that peak heap.
peaks_at() {
    three_blocks
    exits 0 run t.rep -a "${@:2}" --no-timing --json
    first .peak_heap "$1"
}

# The first row of the table that follows "Replayed with" in the last output.
row_after_replay() {
    sed -n '/^Replayed with/,$p' <<<"$output" | grep -A 1 -m 1 'peak heap' | tail -n 1
}

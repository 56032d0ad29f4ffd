# Shared by the tests of programs that are linked with another allocator.
# shellcheck source=tests/cli/helpers.bash disable=SC2034 # the tests use these variables
source "$BATS_TEST_DIRNAME/helpers.bash"

# Prints the file name of the installed version of a library, or a name that no file has.
library_named() {
    PATH=$PATH:/sbin ldconfig -p | grep -oE "$1\.so\.[0-9]+" | sort -V | tail -n 1 | grep . || echo "$1"
}

PROGRAMS=$ROOT/tests/programs
JEMALLOC=$(library_named libjemalloc)
TCMALLOC=$(library_named libtcmalloc_minimal)
MIMALLOC=$(library_named libmimalloc)
VENDORS=("$JEMALLOC" "$TCMALLOC" "$MIMALLOC")

installed() {
    [[ $1 == *.so.* ]] || unavailable "$1 is not installed"
}

# link_with LIBRARY COMPILER ARGS...: builds ./t with an allocator library.
link_with() {
    installed "$1"
    "${@:2}" -w -o t -Wl,--push-state,--no-as-needed "-l:$1" -Wl,--pop-state
}

# The operations from the first one of 1,001 bytes on, as "op:size@align".
calls_in() {
    jq -r '.ops | .[(map(.size) | index(1001)):] | map(.op + (if .size then ":\(.size)" else "" end)
        + (if .count then "x\(.count)" else "" end) + (if .align then "@\(.align)" else "" end)) | join(" ")' "$1"
}

no_warning() {
    same "$(grep warning <<<"$stderr")" ''
}

# The programs here have one block of 3,200,000 bytes, and little else.
served_large_block() {
    same "$(grep -c 'peak heap of tlsf: 3\.. MiB' <<<"$stderr")" 1
    no_warning
}

#!/usr/bin/env bats
# Builds the whole tree afresh, installs it and uses what was installed.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

# as_stranger COMMAND...: without privileges, where the tests have any.
as_stranger() {
    if [ "$(id -u)" = 0 ]; then setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; else "$@"; fi
}

unpack() {
    make -s -C "$ROOT" dist BUILD="$PWD"
    tar -xzf mmsim-*.tar.gz
    mv mmsim-*/ tree
}

teardown() {
    [ -z "${place:-}" ] || rm -rf "$place"
}

# Installs from ./tree, deletes it, and uses the result from a folder that anyone may enter.
install_and_use() {
    place=$(mktemp -d /tmp/mmsim-test-XXXXXX)
    make -s -j2 -C tree install CFLAGS=-O0 PREFIX=/opt/mmsim DESTDIR="$place" >/dev/null
    rm -rf tree
    prefix=$place/opt/mmsim
    mkdir -m 777 "$place/home"
    chmod 755 "$place"
    cd "$place/home" || return
    cp "$ROOT/tests/allocators/lab2016.c" mm.c
    # shellcheck disable=SC2016 # for the inner shell
    ends_with 0 as_stranger env HOME="$PWD" TMPDIR="$PWD" PATH="$prefix/bin:/usr/bin:/bin" sh -ec '
        trace=$1/share/mmsim/traces/ramp.json
        mmsim --version
        mmsim run "$trace" -a dense -a libc -a mm.c
        mmsim plot "$trace" --no-timing -o charts
        mmsim record -o ls.json -- ls /
        mmsim exec -- ls /
        mmsim grade mm.c --reference 1 -v 0' - "$prefix"
    prints 'mmsim 1.'
    prints 'Perf index'
    [ -s charts/ramp.dense.map.svg ]
    [ -s ls.json ]
}

@test "it installs from the tarball, and the library links through pkg-config" {
    not_instrumented
    unpack
    install_and_use
    awk '/^```c$/ { inside = 1; next } /^```$/ && inside { exit } inside' "$ROOT/docs/library.md" >example.c
    read -ra flags < <(PKG_CONFIG_SYSROOT_DIR=$place PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs mmsim)
    cc -Wall -Werror example.c "${flags[@]}" -o from-c
    g++ -x c++ example.c -x none "${flags[@]}" -o from-cxx
    same "$(./from-c) $(./from-cxx)" '104 usable bytes 104 usable bytes'
    contains "$(cat "$prefix/share/man/man1/mmsim.1")" '\-\-gate\-speed'
    [ -x "$prefix/bin/mmsim" ]
    [ -s "$prefix/share/doc/mmsim/traces/README.md" ]
    MMSIM=$prefix/bin/mmsim TREE=$prefix/share/mmsim "$ROOT/tests/docs/follow" "$prefix/share/doc/mmsim/README.md" || [ $? = 77 ]
    make -s -C "$ROOT" uninstall PREFIX=/opt/mmsim DESTDIR="$place"
    same "$(find "$prefix" -type f)" ""
}

@test "it installs from a clone, and makes a Debian package" {
    not_instrumented
    unpack
    mv tree origin
    git -C origin init -q
    git -C origin add .
    git -C origin -c user.name=test -c user.email=test@example.invalid commit -qm 'The tree under test'
    git clone -q "file://$PWD/origin" tree
    if command -v dpkg-shlibdeps; then
        make -s -C tree deb CFLAGS=-O0 >/dev/null
        contains "$(dpkg-deb -f tree/build/mmsim_*.deb Depends)" libjansson
        contains "$(dpkg-deb -c tree/build/mmsim_*.deb)" ./usr/lib/mmsim/libmmsim-record.so
    fi
    install_and_use
    # Without the tool the package went unchecked, which must not count as a pass.
    needs dpkg-shlibdeps
}

@test "make demo draws its chart, and hands its -j on to the build" {
    not_instrumented
    ends_with 0 env LC_ALL=C make -j2 -C "$ROOT" demo BUILD="$PWD/build" CFLAGS=-O0
    same "$(grep -c 'jobserver unavailable' <<<"$output")" 0
    contains "$(cat build/demo.svg)" '</svg>'
}

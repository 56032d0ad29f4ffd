#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# Writes t.rep, which is longer than any buffer, even when compressed.
long_trace() {
    seq -f 'a %g 3' 1 90000 >t.rep
}

# bats test_tags=slow
@test "zstd is read with the longest window, and with frames to skip anywhere" {
    long_trace
    zstd -q --long=31 <t.rep >long.zst
    same "$(facts long.zst)" '[90000,270000]'
    for first in P W _; do
        skippable() { printf '%s\x2a\x4d\x18\3\0\0\0abc' "$first"; }
        { skippable && head -n 7 t.rep | zstd -q && skippable && tail -n +8 t.rep | zstd -q && skippable; } >t.zst
        same "$(facts t.zst)" '[90000,270000]'
    done
}

@test "zeros may follow compressed data, but nothing else may" {
    rep 'a 0 5'
    for tool in gzip zstd; do
        for zeros in 1 512 300000; do
            { "$tool" <t.rep && head -c "$zeros" /dev/zero; } >padded
            same "$(facts padded)" '[1,5]'
        done
        echo 'a 1 7' >>padded
        exits 2 info padded
        says "cannot read the $tool data"
    done
}

@test "a zip archive of one file is read, however it was made" {
    needs zip
    long_trace
    mkdir -p folder __MACOSX
    cp t.rep folder
    seq 100 >__MACOSX/._t.rep
    zip -q deflated.zip t.rep
    zip -q0 stored.zip t.rep
    zip -q0 -fz large.zip t.rep
    zip -qr nested.zip folder __MACOSX
    zip -q - t.rep | cat >piped.zip
    zip -q - - <t.rep | cat >unsized.zip
    for archive in *.zip; do
        same "$archive $(facts "$archive")" "$archive [90000,270000]"
    done
    same "$(facts - < <(cat piped.zip))" '[90000,270000]'
}

@test "an archive that is not read is named for what it is, and is skipped with a warning in a folder" {
    needs zip
    long_trace
    mkdir folder
    echo 'a 0 8' >folder/small.rep
    zip -q folder/two.zip t.rep folder/small.rep
    zip -q -P word folder/secret.zip t.rep
    printf '\3757zXZ\0\0' >folder/t.xz
    exits 2 info folder/two.zip
    says 'two.zip: this zip archive holds more than one file; unpack it with unzip'
    exits 2 info folder/secret.zip
    says 'this zip archive is encrypted'
    exits 2 info folder/t.xz
    says 'compressed with xz; unpack it first'
    exits 0 batch folder --no-timing --json
    json '[.results[].trace]' '["folder/small.rep"]'
    says 'warning: skipped folder/two.zip: this zip archive holds more than one file'
    says 'warning: skipped folder/t.xz: this file is compressed with xz'
}

@test "a file that is packed twice is named for what it is" {
    needs zip
    rep 'a 0 8'
    gzip t.rep
    zip -q t.zip t.rep.gz
    exits 2 info t.zip
    same "$stderr" 't.zip: this zip file holds a file that is packed again, with gzip; unpack it first'
    zstd -q t.zip
    exits 2 info t.zip.zst
    says 'this zstd file holds a file that is packed again, with zip'
}

@test "a zip archive that is cut off or altered is refused" {
    needs zip
    long_trace
    zip -q0 t.zip t.rep
    head -c 200000 t.zip >cut.zip
    exits 2 info cut.zip
    says 'the zip archive is cut off'
    LC_ALL=C sed -i 's/^a 77 3$/a 77 4/' t.zip
    exits 2 info t.zip
    says 'a checksum is wrong'
}

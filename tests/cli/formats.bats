#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# refused MESSAGE: the file on standard input gets exactly this message.
refused() {
    cat >"${1%%:*}"
    exits 2 run "${1%%:*}"
    says "$1"
    same "$output" ""
}

@test "JSON is read as an object, an array or lines, from a file or a pipe" {
    ops=('{"op": "malloc", "id": "a", "size": 100, "note": [1, {}]}' '{"op": "calloc", "id": 9000000000, "count": 3, "size": 4}'
        '{"op": "free", "id": "a"}' '{"op": "alloc", "id": "a", "size": 1}')
    list=$(IFS=,; echo "${ops[*]}")
    echo "{\"ops\": [$list], \"name\": \"late\", \"extra\": {\"ops\": 1}}" >object
    echo "[$list]" >array
    printf '%s\n' "${ops[@]}" >lines.rep
    for file in object array lines.rep; do
        same "$(facts "$file")" '[4,112]'
        same "$(jq . "$file" | facts -)" '[4,112]'
    done
}

@test "each generation's header gives its weight" {
    for header in '20000 1 1 1:1' '2 1 1 0:2' '3 1 1 64:3' '0 1 1 1:0' ':1'; do
        # shellcheck disable=SC2086 # a line for each number
        rep ${header%:*} 'a 0 64'
        same "$(mmsim info --json t.rep | jq .weight)" "${header#*:}"
    done
}

@test "the oddities of real .rep files are read as the lab's driver reads them" {
    rep 1 9 7 0 'f -1' 'r 5 10' 'a 1' 'a 2' 'r 5 0' 'a 5 3' 'f 1' 'a 8 1000' 'junk'
    exits 0 info --json t.rep
    json '[.ops, .peak_live, .by_kind.malloc, .by_kind.free]' '[7,30,4,3]'
    says 't.rep:7: the size is missing on 2 lines'
    says 't.rep:12: ignoring 2 lines past the 7 operations'
}

@test "deep in a long .rep, the declared count, the last size and the lines stay exact" {
    { printf '%s\n' 1 9000 20001 0 && seq -f 'a %g 8' 0 19998 && printf '%s\n' 'a 19999 24' 'a 20000' 'f 0' 'f 1'; } >t.rep
    same "$(facts t.rep)" '[20001,160040]'
    sed -i '3s/.*/19970/' t.rep
    exits 0 info t.rep
    says 't.rep:19975: ignoring 33 lines past the 19,970 operations'
    sed -i '12345s/.*/a 7 8/' t.rep
    exits 2 info t.rep
    says 't.rep:12345: alloc of block 7, which is still live from line 12'
}

@test "memory does not follow the numbers in a header or an id" {
    not_instrumented
    rep 1 4000000000 9000000000000 0 'a 3999999999 8' 'f 3999999999'
    ulimit -v 100000
    exits 0 run t.rep --no-timing
    says 'ends after 2 of the 9,000,000,000,000 operations'
}

@test "a broken .rep is refused with its place and cause" {
    refused 't.rep:3: free of block 3, which was already freed at line 2' <<<$'a 3 8\nf 3\nf 3'
    refused 't.rep:3: alloc of block 3, which is still live from line 1' <<<$'a 3 8\nr 3 9\na 3 8'
    refused 't.rep:2: free of block 4, which was never allocated' <<<$'a 3 8\nf 4'
    refused "t.rep:1: the size '-8' is negative" <<<'a 0 -8'
    refused "t.rep:1: the size '8.5' is not a whole number" <<<'a 0 8.5'
    refused "t.rep:1: the size '18446744073709551616' does not fit" <<<'a 0 18446744073709551616'
    refused 't.rep:1: the size is missing' <<<'a 0'
    refused "t.rep:2: unknown operation 'x'" <<<$'a 0 8\nx 0'
    refused "t.rep:1: expected an operation" <<<$'x 0 8\na 1 8'
    refused "t.rep:2: unexpected '9' after" <<<$'a 0 8\nf 0 9'
    refused 't.rep:3: the header has only 2 of its four numbers' <<<$'1\n2\na 0 8'
    refused 't.rep:1: the file is empty' </dev/null
    printf 'a 0 8\n\0\1' | refused 't.rep:2: this is a binary file'
    refused 'notes:1: not a trace' <<<'some words'
    exits 2 run absent.rep
    says 'absent.rep: No such file'
}

@test "broken JSON is refused with its place and cause" {
    good='{"op": "alloc", "id": 0, "size": 8}'
    refused 't.json:2: a trailing comma' <<<$'[\n'"$good,"$'\n]'
    refused 't.json:2: a trailing comma' <<<"[$good,"$'\n{"op": "free", "id": 0,}]'
    refused 't.json:1: a comment, which JSON does not allow' <<<$'// saved on Monday\n'"[$good]"
    refused 't.json:2: a comment' <<<"[$good,"$'\n/* the end */]'
    refused 't.json:1: a Markdown code fence' <<<$'```json\n'"[$good]"$'\n```'
    refused "t.json:2: the JSON is cut off" <<<"{\"ops\": [$good"
    printf '[%s,\n{"op": "fr' "$good" | refused "t.json:2: the JSON is cut off"
    refused "t.json:1: invalid JSON: expected ',' or ']'" <<<"[$good $good]"
    refused "t.json:1: invalid JSON: expected the end of the file" <<<"[$good] x"
    refused 't.json:1: "size" is negative' <<<"${good/8/-8}"
    refused 't.json:1: "size" is not a whole number' <<<"${good/8/8.5}"
    refused 't.json:1: "size" is missing' <<<'[{"op": "alloc", "id": 0}]'
    refused 't.json:1: "size" is given twice' <<<"[${good/8/8, \"SIZE\": 9}]"
    refused 't.json:1: "align" is 24, not a power of two' <<<"${good/8/8, \"align\": 24}"
    refused 't.json:1: "count" times "size" overflows' <<<'{"op": "calloc", "id": 0, "count": 4294967296, "size": 4294967296}'
    refused "t.json:1: unknown operation \"aloc\"; did you mean 'alloc'?" <<<"${good/alloc/aloc}"
    refused 't.json:1: this mmsim reads traces of "version" 1 only' <<<"{\"version\": 2, \"ops\": [$good]}"
    refused 't.json:1: an operation must be an object' <<<'[1]'
    refused 't.json:1: the file holds no operations' <<<'{"ops": []}'
}

# bats test_tags=slow
@test "a locale with a decimal comma changes nothing that is read or written" {
    [ -e /usr/share/i18n/locales/de_DE ] || unavailable 'the package locales is not installed'
    localedef -i de_DE -f ISO-8859-1 "$PWD/de_DE"
    in_german() { env LOCPATH="$PWD" LC_ALL=de_DE "$@"; }
    same "$(in_german locale decimal_point)" ,
    echo '[{"op": "alloc", "id": 0, "size": 1.5e3}]' >t.json
    for format in --json --csv --steps; do
        exits 0 run t.json -a tlsf --heap arena:64.5K --no-timing "$format"
        same "$(in_german "$MMSIM" run t.json -a tlsf --heap arena:64.5K --no-timing "$format")" "$output"
    done
}

# bats test_tags=slow
@test "files as people save them give the same result as the clean file" {
    rep 1 2 4 0 'a 0 100' 'a 1 50' 'f 0' 'r 1 70'
    mmsim convert t.rep t.json
    cp "$ROOT/tests/fuzz/seeds/android/log" t.log
    for clean in t.rep t.json t.log; do
        expected=$(facts "$clean")
        while read -r change; do
            sh -c "$change" <"$clean" >'ÄÖ 文.TXT'
            same "$change $(facts 'ÄÖ 文.TXT')" "$change $expected"
        done <<'EOF'
printf '\357\273\277'; cat
sed 's/$/\r/' | iconv -t UTF-16
iconv -t UTF-16BE
iconv -t UTF-32
tr '\n' '\r'
head -c -1
sed 's/ /\t/g; s/$/  \n/'
tr a-z A-Z
gzip
zstd -q
sed 's/$/\r/' | iconv -t UTF-16 | gzip
EOF
    done
}

@test "titles, comments, pointers, code pages and other spellings of sizes are understood" {
    printf 'a trace of caf\351\n# made by hand\n1\n1\n2\n0\nA 0x7FFF00 0x10 # sixteen\nf 0x7fff00\n' >t.rep
    same "$(facts t.rep)" '[2,16]'
    printf '{"name": "caf\351", "ops": [{"op": "alloc", "id": "0x1", "size": 100.0}, {"op": "alloc", "id": 1, "size": 1e3},
        {"op": "alloc", "id": "1", "size": "100"}]}' >t.json
    same "$(facts t.json)" '[3,1200]'
    contains "$(mmsim info t.json)" café
    echo '{"name": "表示", "ops": [{"op": "alloc", "id": 0, "size": 7}]}' | iconv -f UTF-8 -t CP932 >t.json
    same "$(facts t.json)" '[1,7]'
    echo '[{"op": "alloc", "id": 0, "size": 18446744073709551615}]' >t.json
    contains "$(mmsim info --json t.json)" '"peak_live": 18446744073709551615,'
}

@test "cut-off compressed data is refused" {
    gzip <"$TRACES/churn.rep" | head -c 30000 >t.gz
    zstd -q <"$TRACES/churn.rep" | head -c -2 >t.zst
    exits 2 info t.gz
    says 'the gzip data is cut off'
    exits 2 info t.zst
    says 'the zstd data is cut off'
}

@test "convert keeps every call through JSON, JSON Lines, gzip and zstd" {
    mmsim convert "$TRACES/every-call.json" a.json.zst
    exits 0 convert a.json.zst b.JSONL.gz
    says "name was left out"
    gzip -t b.JSONL.gz
    same "$(mmsim convert b.JSONL.gz - | jq -c .ops)" "$(jq -c .ops "$TRACES/every-call.json")"
}

@test "convert writes a .rep with a true header and dense ids, and says what is lost" {
    exits 0 convert "$TRACES/every-call.json" t.rep --lab 2016
    says "2 callocs written as 'a'"
    says '1 aligned allocation written without the alignment'
    says 'the ids were replaced'
    same "$(head -n 9 t.rep | xargs)" '0 6 12 852 a 0 80 a 1 128 a 2 12 a 3 512 r 0 160'
    exits 0 convert t.rep u.rep --lab 2002
    same "$(head -n 4 u.rep | xargs)" '4096 6 12 0'
    same "$stderr" ""
    for i in {0..128}; do echo "r $i 8"; done >t.rep
    echo 'r 128 9' >>t.rep
    same "$(mmsim convert t.rep - --to rep --lab 2002 | sed -n '2p;$p' | xargs)" '257 r 256 9'
}

@test "gen makes the bundled traces again, byte for byte" {
    made=0
    while read -r name arguments; do
        # shellcheck disable=SC2086 # several words
        mmsim gen $arguments -o "$name"
        cmp "$name" "$TRACES/$name"
        made=$((made + 1))
    done < <(tr -d '\140' <"$TRACES/README.md" | sed -nE 's/^\| ([a-z.-]+) \|.*mmsim gen (.*) \|$/\1 \2/p')
    same "$made" 8
}

# bats test_tags=slow
@test "gen honours the count, the seed and the sizes" {
    for workload in $(mmsim gen --help | awk '/\([0-9]+ to [0-9]+\)$/ { print $1 }'); do
        for ops in 1 7 1001; do
            same "$(mmsim gen "$workload" -n "$ops" --min-size 5 --max-size 9 | jq -c '.ops | [length, (map(.size // 5) | max <= 9)]')" "[$ops,true]"
        done
        [ "$(mmsim gen "$workload" --seed 1)" != "$(mmsim gen "$workload" --seed 2)" ]
    done
}

@test "a calloc keeps its count and its size from every format and from a recording" {
    printf '{"op": "calloc", "id": %s, "count": %s, "size": %s}\n' 1 0 8 2 8 0 3 1 7 4 3 5 >json
    printf '0: calloc 0x%s0 %s %s\n' 1 0 8 2 8 0 3 1 7 4 3 5 >android
    printf -- '--7-- calloc(%s,%s) = 0x%s0\n' 0 8 1 8 0 2 1 7 3 3 5 4 >valgrind
    printf '7 7 calloc(%s,%s)=#%s\n' 0 8 1 8 0 2 1 7 3 3 5 4 >logalloc
    echo 'int main(void) { calloc(0, 8); calloc(8, 0); calloc(1, 7); calloc(3, 5); }' >t.c
    cc -w -fno-builtin -include stdlib.h t.c -o t
    mmsim record -o recorded.json -- ./t
    for file in json android valgrind logalloc recorded.json; do
        same "$file $(mmsim convert "$file" - | jq -c '[.ops[] | [.count, .size]]')" "$file [[0,8],[8,0],[1,7],[3,5]]"
    done
}

@test "any JSON value may stand under a key that is ignored" {
    for value in '"a\u0000b"' '"\ud800"' '"\uDC00\ud83d\ude00\ud83d"' '"\\\u0000\\u0000"' '{"\u0000": [1e999]}' \
        123456789012345678901234567890 -123456789012345678901234567890 -1.5E+400; do
        printf '{"x": %s, "\\u0000": 1, "ops": [{"op": "alloc", "x": %s, "id": 0, "size": 9}]}' "$value" "$value" >t.json
        same "$value $(facts t.json)" "$value [1,9]"
    done
    printf '{"op": "alloc", "id": "%s", "size": 1}\n' 'a' 'a\u0000' '\ud800' '\ud801' '\ud83d\ude00\u0000' >t.json
    same "$(mmsim convert t.json - | jq -r '.ops[].id' | paste -sd ' ')" 'a a\u0000 \ud800 \ud801 😀\u0000'
    refused 't.json:1: "size" is negative' <<<'[{"op": "alloc", "id": 0, "size": -123456789012345678901234567890}]'
    refused 't.json:1: invalid JSON' <<<'[{"op": "alloc", "id": 0, "size": 1, "x": "\u0x00"}]'
}

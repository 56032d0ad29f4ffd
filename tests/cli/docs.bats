#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

PAGES=("$ROOT"/README.md "$ROOT"/traces/README.md "$ROOT"/docs/*.md)

@test "firmware's printf lines make a trace" {
    awk '/^```c$/ { inside = 1; next } /^```$/ && inside { exit } inside' "$ROOT/docs/logs.md" >log.c
    echo 'int main(void) { logged_free(logged_realloc(logged_malloc(10), 5000)); logged_free(NULL); }' >>log.c
    cc log.c -o log
    same "$(./log | facts -)" '[3,5000]'
}

@test "every link in the docs leads to a file, and to a heading in it" {
    links=0
    for page in "${PAGES[@]}"; do
        while IFS='#' read -r file anchor; do
            target=${page%/*}/${file:-${page##*/}}
            ls "$target" >/dev/null
            [ -z "$anchor" ] || sed -nE '/^#+ /{ s/^#+ //; s/[^[:alnum:] _-]//g; s/ /-/g; p; }' "$target" | grep -qixF "$anchor" ||
                same "$page links to $file#$anchor" 'a heading of that name'
            links=$((links + 1))
        done < <(grep -oE '\]\([^):]+\)' "$page" | tr -d '()]')
    done
    at_least "$links" 10 links
}

@test "every command in the docs stands in a block that tests/docs/follow runs" {
    # shellcheck disable=SC2016 # for awk
    ends_with 0 awk '/^```/ { inside = !inside; runs = inside && /^```(sh|console)( |$)/; next }
        !runs && (inside || /^    /) && /^ *(\$ |(build\/)?mmsim [a-z]|make |cc )/ {
            print FILENAME ":" FNR ": put this in an sh or console block: " $0
        }' "${PAGES[@]}"
    same "$output" ""
}

@test "every command and flag that the docs name in running text exists" {
    flags=0
    while read -r _ command words; do
        exits 0 "$command" --help
        read -ra words <<<"${words%% -- *}"
        for word in "${words[@]}"; do
            [[ $word =~ ^--?[a-zA-Z] ]] || continue
            grep -qE -- "^  (-., )?${word%%=*}[ ,]" <<<"$output" || same "mmsim $command $word" 'a flag in the help'
            flags=$((flags + 1))
        done
    done < <(grep -ohE $'\140mmsim [a-z][^\140]*' "${PAGES[@]}" | sort -u)
    at_least "$flags" 3 flags
}

# valid SCHEMA FILE...: and no result has a field that the schema does not name.
valid() {
    /usr/bin/python3 - "$ROOT/docs/schema/$1.json" "${@:2}" <<'EOF'
import json, sys, jsonschema
schema = json.load(open(sys.argv[1]))
schema["$defs"].get("result", {})["additionalProperties"] = False
for path in sys.argv[2:]:
    jsonschema.validate(json.load(open(path)), schema)
EOF
}

@test "adapters follow their schema" {
    mmsim adapter "$ROOT/docs/examples/tutorial.c" >functions.json
    mmsim adapter "$ROOT/docs/examples/pool.c" >design.json
    mmsim adapter "$ROOT/docs/examples/mm.c" >lab.json
    valid adapter functions.json design.json lab.json "$ROOT"/docs/examples/adapters/*.json
    jq '.functions.maloc = "f()"' lab.json >bad.json
    ends_with 1 valid adapter bad.json
    prints ValidationError
}

# bats test_tags=slow
@test "traces and results follow their schemas" {
    rep 'f -1' 'r 0 8' 'a 1 300' 'f 0' 'r 1 0'
    mmsim convert t.rep t.json
    mmsim record -o ls.json -- ls
    valid trace t.json ls.json "$TRACES"/{every-call,examples/*}.json
    CC=$ROOT/tests/allocators/native-cc exits 1 run t.json -a dense -a libc -a "$BUGGY" --cflags -DBUG=SCRIBBLE --steps --latency --json
    echo "$output" >run.json
    exits 2 batch "$TRACES/examples" -a free-list --heap arena:200 --keep-going --baseline "$TRACES/baseline.json" --json
    echo "$output" >batch.json
    mmsim fit t.json --json >fit.json
    exits 1 check -a "$ROOT/docs/examples/mm.c" -o found --json
    echo "$output" >check.json
    valid trace found/returns.json
    valid results run.json batch.json fit.json check.json "$TRACES/baseline.json"
    echo '[{"op": "alloc", "id": 0}]' >bad.json
    ends_with 1 valid trace bad.json
    prints ValidationError
    jq 'del(.results[2].failure)' run.json >bad.json
    ends_with 1 valid results bad.json
    prints "'failure' is a required property"
}

#!/usr/bin/env bash
# Space and speed of the allocators, and the charts of both. Where $TRACES has the folders cmu-2016
# and cmu-2002, they are used as the lab scores them; otherwise all its traces are.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

link_scored_traces
heading "The scored traces of $(basename "$scored_from"), align 16"
beside_peers scored scored

if [ -d "$traces/cmu-2002" ]; then
    heading "cmu-2002, align 8"
    beside_peers cmu-2002 "$traces/cmu-2002" --align 8
fi

heading "Every built-in on the bundled traces, align 16"
mapfile -t peers < <(installed_peers)
cd "$top/traces"
"$mmsim" plot ./*.rep peak.json plateau.json ramp.json realloc.json recorded -a all "${peers[@]}" --resident -o "$out/charts" --json >"$out/bundled.json"
summary "$out/bundled.json"

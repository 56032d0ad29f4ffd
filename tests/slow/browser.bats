#!/usr/bin/env bats
# Uses the HTML report in Chromium and Firefox. tests/support/browse.py lists the steps.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

# browse <STEPS: opens r.html. Each step that reads the page leaves one line for `saw`.
browse() {
    needs chromium
    "$ROOT/tests/support/browse.py" chromium "${THEME:-light}" r.html >seen
    mapfile -t lines <seen
}

# The same, and Firefox must see what Chromium does. A sanitizer changes nothing in the page.
browse_in_both() {
    cat >both.steps
    browse <both.steps
    [ -z "${SANITIZED:-}" ] || return 0
    needs firefox-esr
    "$ROOT/tests/support/browse.py" firefox "${THEME:-light}" r.html <both.steps >seen-in-firefox
    diff seen seen-in-firefox
}

# saw TEXT: the next line that was read is this.
saw() {
    same "${lines[0]}" "$1"
    lines=("${lines[@]:1}")
}

# Tests of the viewer need no charts, and are much faster without them.
no_charts() {
    fake_gnuplot 'echo "<svg xmlns=\"http://www.w3.org/2000/svg\"/>"'
}

@test "the viewer moves through time, blocks and allocators from the keyboard" {
    no_charts
    exits 0 report "$TRACES"/examples/1-*.json -a free-list -a block-list --align 8 --no-timing -o r.html
    browse_in_both <<'END'
read #caption
focus #colour
press Tab ArrowDown ArrowDown
read #block
press ArrowRight ArrowRight
read #caption
read #block
press f
read #block
press Home a
read #caption
press Shift+ArrowRight
evaluate byId("timeline").ariaValueNow
press p
evaluate byId("timeline").ariaValueNow
END
    saw 'Operation 2 of 6, line 3: malloc of 200 bytes for block "B". Heap 336 bytes, live 300 bytes, nothing free.'
    saw 'Block B Size 200 bytes requested, 200 usable Offset 136 Age 0 operations, since operation 2 Line 3 of the trace Site not in the trace'
    saw 'Operation 4 of 6, line 5: malloc of 50 bytes for block "C". Heap 336 bytes, live 250 bytes, free 32 bytes in 1 block.'
    saw 'Block B Size 200 bytes requested, 200 usable Offset 136 Age 2 operations, since operation 2 Line 3 of the trace Site not in the trace'
    saw 'Free block Size 32 bytes Offset 88'
    saw 'Operation 1 of 6, line 2: malloc of 100 bytes for block "A". Heap 136 bytes, live 100 bytes, nothing free.'
    saw '"6"'
    saw '"2"'
}

@test "the viewer zooms from a large heap to one block, and names its site" {
    no_charts
    jq -nc 'range(20000) | {op: "alloc", id: ., size: (if . == 12345 then 80 else 32 end), site: "make\(. % 7)"}' >t.jsonl
    jq -nc '{op: "free", id: 12345}' >>t.jsonl
    exits 0 report t.jsonl -a block-list --no-timing -o r.html
    browse <<'END'
read #range
focus #heap
press End f ArrowDown Enter
read #range
read #block
press - -
read #range
press 0
read #range
double_click #heap
read #range
click #timeline @ 0.02 0.5
evaluate Number(byId("timeline").ariaValueNow) < 1000
point #heap
read #block
END
    saw 'The whole heap, in rows of 128.0 KiB.'
    saw '8,192 bytes of 1.2 MiB, in rows of 512 bytes.'
    saw 'Block 12346 Size 32 bytes requested, 32 usable Offset 790,224 Age 7,654 operations, since operation 12,347 Line 12,347 of the trace Site make5'
    saw '32.0 KiB of 1.2 MiB, in rows of 2,048 bytes.'
    saw 'The whole heap, in rows of 128.0 KiB.'
    saw '512.0 KiB of 1.2 MiB, in rows of 32.0 KiB.'
    saw true
    contains "${lines[0]}" 'is beyond the last block at this moment'
}

@test "the viewer's blocks are those of --steps, after every operation" {
    no_charts
    mmsim gen churn -n 400 -o t.rep
    allocators=(-a tlsf -a buddy -a stack --no-timing)
    exits 0 report t.rep "${allocators[@]}" -o r.html
    browse <<'END'
evaluate [0, 1, 2].map((i) => decodeReplay(viewer.trace, i).frames.map((f) => f.blocks.map((b) => [b.offset, b.size, b.isFree])))
END
    mmsim run t.rep "${allocators[@]}" --steps --json | jq -c '[.results[] | [.steps[] | [.blocks[] | [.offset, .size, .free]]]]' >steps
    at_least "$(wc -c <steps)" 100000 'bytes of blocks'
    cmp seen steps
}

@test "the viewer paints each kind of byte with its true area" {
    no_charts
    # The heap of 1,600 bytes has 1,001 live, 23 of padding, 96 of headers and a hole of 480.
    rep 'a 0 480' 'a 1 1' 'f 0' 'a 2 1000'
    exits 0 report t.rep -a block-list --no-timing -o r.html
    browse <<'END'
evaluate (pixels = [...new Uint32Array(byId("overview").getContext("2d").getImageData(0, 10, byId("overview").width, 1).data.buffer)], 0)
evaluate (areas = [0xff633a1b, 0xff552288, 0xffa9e9fd].map((colour) => pixels.filter((pixel) => pixel === colour).length), 0)
evaluate areas.map((area) => Math.round((16 * area) / viewer.rows[0].width))
END
    same "${lines[2]}" '[10,1,5]'
}

@test "a million operations keep single blocks at the peak" {
    not_instrumented
    no_charts
    mmsim gen churn -n 1M -o t.rep
    exits 0 report t.rep -a tlsf --no-timing -o r.html
    browse <<'END'
evaluate viewer.blocks.reduce((live, block) => live + (block.request?.size ?? 0), 0)
focus #heap
press End
evaluate byId("timeline").ariaValueNow
END
    saw "$(mmsim info --json t.rep | jq .peak_live)"
    saw '"1000000"'
}

@test "the viewer opens on a failure, and shows a system allocator without blocks" {
    no_charts
    echo 'a 0 8' >easy.rep
    rep 'a 0 3000' 'f 0' 'a 0 3000' 'f 0' 'a 0 3000' 'f 0'
    exits 1 report easy.rep t.rep -a libc -a bump --max-heap 8K --no-timing -o r.html
    browse <<'END'
read #viewer-failure
evaluate [byId("trace").value, byId("allocator").value, byId("timeline").ariaValueNow, byId("timeline").ariaValueMax]
focus #timeline
press a ArrowDown Enter f +
evaluate [byId("allocator").value, byId("heap").checkVisibility(), byId("viewer-failure").checkVisibility()]
read #caveats
END
    contains "${lines[0]}" 'bump failed at operation 5: '
    same "${lines[1]}" '["t.rep","bump (failed)","4","5"]'
    same "${lines[2]}" '["libc",false,false]'
    contains "${lines[3]}" 'mmsim cannot see the blocks of a system allocator such as libc.'
}

@test "tables sort, and fit a phone" {
    no_charts
    mkdir in
    cp "$TRACES"/examples/1-*.json in/a-name-that-is-much-too-long-for-one-line-of-the-screen-of-any-phone.json
    cp "$TRACES/peak.json" in
    exits 0 report in -a free-list -a libc --no-timing -o r.html
    browse <<'END'
click #results th:nth-child(4)
read #results td:nth-child(4)
press Enter
read #results td:nth-child(4)
evaluate document.querySelectorAll("#summary.stacked").length
window 360 740
evaluate [document.documentElement, ...document.querySelectorAll(".scroll, td")].filter((box) => box.scrollWidth > box.clientWidth).length
read #results td:nth-child(4)
END
    saw '6|6|12,000|12,000'
    saw '12,000|12,000|6|6'
    saw 0
    saw 0
    saw '12,000|12,000|6|6'
}

@test "names, ids and sites stay text, and the page loads nothing from outside" {
    markup='</script><img src=x onerror=alert(1)>&"'
    mkdir -p 'in/<'
    jq -nc --arg text "$markup" '{op: "alloc", id: "<img src=x onerror=alert(1)>", size: 64, site: $text}' >"in/$markup"
    cp "$BUGGY" '<img src=x onerror=alert(1)>.c'
    exits 0 report in -a ./*.c --no-timing -o r.html
    ends_with 1 grep -E '(src|href)="[^#d]' r.html
    browse <<'END'
focus #colour
press ArrowDown ArrowDown Tab ArrowDown
read #block b, #block dd:last-child
read #colour-legend span:nth-child(2)
read #smallest strong
read .trace-charts summary
evaluate [document.querySelectorAll("img[onerror]").length, document.images.length, [...document.images].every((image) => image.naturalWidth > 0)]
END
    saw "Block <img src=x onerror=alert(1)>|$markup"
    saw "$markup"
    saw '<img src=x onerror=alert(1)>.c'
    saw "${markup#</}"
    saw '[0,9,true]'
}

@test "a chart in the page looks like the one that plot draws" {
    exits 0 report "$TRACES/alternate.rep" -a tlsf -a buddy --no-timing -o r.html
    mmsim plot "$TRACES/alternate.rep" -a tlsf -a buddy --no-timing -o out
    {
        cat <<'END'
evaluate void (pixelsOf = async (src) => { const image = Object.assign(new Image(), {src}); await image.decode(); const pen = new OffscreenCanvas(900, 600).getContext("2d"); pen.drawImage(image, 0, 0, 900, 600); return pen.getImageData(0, 0, 900, 600).data; })
evaluate void (differences = async (name, svg) => { const [a, b] = await Promise.all([document.querySelector(`[alt="${name}"]`).src, `data:image/svg+xml;base64,${svg}`].map(pixelsOf)); return a.filter((value, i) => Math.abs(value - b[i]) > 96).length; })
END
        for chart in out/*.svg; do
            echo "evaluate differences('$(basename "$chart" .svg)', '$(base64 -w 0 "$chart")')"
        done
    } >steps
    browse <steps
    at_least "${#lines[@]}" 12 lines
    # Rounding moves a sharp edge by one pixel here and there. A picture has 1,620,000 colour values.
    for differing in "${lines[@]:2}"; do
        at_least $((3000 - differing)) 0 'differing colour values to spare'
    done
}

@test "results saved by version 1.0.0 open without an error" {
    no_charts
    exits 1 report "$ROOT/tests/released/results.json" -o r.html
    browse <<'END'
read #failed strong
evaluate [byId("no-frames").checkVisibility(), byId("viewer-panel").checkVisibility()]
END
    saw '3 of 6 replays'
    saw '[true,false]'
}

@test "a failure's link opens the heap just before it, with its blocks marked" {
    no_charts
    rep 'a 0 1000' 'a 1 1' 'a 2 1000' 'a 3 900' 'f 0' 'f 2' 'a 4 1500' 'f 1' 'f 3'
    echo 'a 0 8' >easy.rep
    exits 1 report easy.rep t.rep -a free-list --heap arena:3K --keep-going --no-timing -o r.html
    browse_in_both <<'END'
open #trace=easy.rep
click #failed li a
evaluate [byId("trace").value, byId("timeline").ariaValueNow, Math.round(byId("viewer").getBoundingClientRect().top) < 300]
read #marks, #block b
evaluate new Uint32Array(byId("heap").getContext("2d").getImageData(0, 0, byId("heap").width, byId("heap").height).data.buffer).filter((pixel) => pixel === 0xff4417ff).length > 30
press Escape
read #marks
back
evaluate byId("trace").value
END
    saw '["t.rep","6",true]'
    saw 'Marked in red: 1 block that the failure involves.|Block 1'
    saw true
    saw ''
    saw '"easy.rep"'
}

@test "a ranked site has a card, the first colour and a link to its moment" {
    no_charts
    jq -nc '(range(1200) | {op: "alloc", id: ., size: (if . % 8 == 7 then 16 else 900 end), site: (if . % 8 == 7 then "a&b ]]>" else "big\(. % 8)" end)}),
        (range(1200) | select(. % 8 != 7) | {op: "free", id: .}), (range(900) | {op: "alloc", id: "x\(.)", size: 800, site: "late"})' >t.jsonl
    exits 0 report t.jsonl -a tlsf --no-timing -o r.html
    browse_in_both <<'END'
read #pinned h3
click #pinned p a
read #marks, #colour-legend span:nth-child(2)
evaluate Number(byId("timeline").ariaValueNow)
focus #find
press 8 Enter
read #marks, #block b
focus #find
press x y Enter
read #marks
END
    saw 'Pinned by live blocks'
    saw 'Marked in red: 150 blocks from a&b ]]>.|a&b ]]>'
    saw "$(mmsim blame t.jsonl -a tlsf --json | jq .results[0].moment.op)"
    saw 'Marked in red: block 8.|Block 8'
    saw 'Block 8xy is not live at any moment that the viewer has.'
}

@test "the address keeps the view, and the allocator and the moment survive other changes" {
    no_charts
    mmsim gen churn -n 300 -o a.rep
    cp a.rep b.rep
    exits 1 report a.rep b.rep -a tlsf -a libc -a "$BUGGY" -a buddy --cflags -DBUG=NULL_LINK --no-timing -o r.html
    browse_in_both <<'END'
open #trace=a.rep&allocator=tlsf&op=250
focus #heap
press a a a
evaluate [byId("allocator").value, byId("timeline").ariaValueNow]
focus #heap
press ArrowDown + +
read #block b, #range
open
read #block b, #range
focus #trace
press ArrowDown
evaluate [byId("trace").value, byId("allocator").value, location.hash.includes("trace=b.rep")]
open #trace=a.rep&allocator=none&op=-4&row=0&mark=constructor&offset=1e99
read #marks
END
    saw '["buddy","250"]'
    contains "${lines[0]}" 'in rows of'
    [[ ${lines[0]} != *'whole heap'* ]]
    same "${lines[1]}" "${lines[0]}"
    same "${lines[2]}" '["b.rep","buddy",true]'
}

@test "on a dark phone, no row is hidden, a crash's sketch does not wrap, and every chart loads" {
    mkdir in
    for i in {1..12}; do
        echo "a 0 ${i}00" >"in/$i.rep"
    done
    mmsim batch in -a tlsf --no-timing --json | jq '.results[] |= (.peak_heap -= 8)' >before.json
    rm in/{3..12}.rep
    cp "$TRACES/ramp.json" 'in/]]>.json'
    exits 1 report in -a tlsf -a "$ROOT/docs/examples/mm.c" --no-timing --baseline before.json -o r.html
    THEME=dark browse_in_both <<'END'
window 360 740
click .trace-charts:last-of-type summary
evaluate [...document.querySelectorAll("html, .scroll")].filter((box) => box.scrollWidth > box.clientWidth || (box.matches(".scroll") && box.scrollHeight > box.clientHeight)).length
evaluate [...document.querySelectorAll(".sketch")].map((sketch) => sketch.clientHeight < 20 * sketch.textContent.split("\n").length)
evaluate [document.images.length > 12, [...document.images].every((image) => image.naturalWidth > 0)]
evaluate [getComputedStyle(document.body).backgroundColor, getComputedStyle(document.body).color]
read #worse em
END
    saw 0
    saw '[true]'
    saw '[true,true]'
    saw '["rgb(22, 25, 28)","rgb(228, 230, 232)"]'
    saw '10 results of the baseline are missing.'
}

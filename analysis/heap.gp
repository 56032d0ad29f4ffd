# The heap at one moment, with the allocators side by side.
#   gnuplot -c heap.gp HEAP.tsv IMAGE.svg     with a file from `mmsim plot`
# The file's first part has a line for each replay. The second cuts each heap into slices, and has a
# line at either edge of a slice: how many per cent of it are live, padding, metadata and free,
# and how many free blocks start in it.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

stats data index 0 using 1 nooutput
count = STATS_records
do for [list in "op bytes heap live free holes largest untouched name failure"] { eval "array ".list."[count]" }
i = 0
stats data index 0 using (valid(1) ? (i = i + 1, op[i] = $1, bytes[i] = $2, heap[i] = $3, live[i] = $4, free[i] = $5, \
    holes[i] = $6, largest[i] = $7, untouched[i] = $8, trace = trace_label(15, 9), name[i] = allocator_label(15, 10).if_estimated($13), \
    failure[i] = $14 > 0 ? failure_label(15) : "", least = $15, peak_live = $16, $1) : NaN) nooutput

middle = 0; passed = 0
do for [i = 1:count] {
    if (2 * (sum [k = 1:count] (bytes[k] < bytes[i])) <= count) { middle = larger(middle, bytes[i]) }
    if (failure[i] eq "") { passed = i }
}

# One very wasteful allocator would squeeze all the others, so it runs off the scale.
most = 1
do for [i = 1:count] { if (bytes[i] <= 3 * middle || middle == 0) { most = larger(most, bytes[i]) } }
most = 1.01 * larger(most, least <= 3 * most ? least : 0)
unit = unit_of(most)

cut_colour = "#a8862c"
strip = count > most_lines ? 34 : 56
pitch = strip + 36
width = 1010; height = 138 + pitch * count
eval open_image
set multiplot
heading = !passed ? "The heap just before the failure: ".trace : \
    live[passed] == peak_live ? "The heap at the peak of live bytes: ".trace.", operation ".with_commas(op[passed]) : \
    "The heap after operation ".with_commas(op[passed]).": ".trace
hint = "Each bar is one heap, from its first byte to its last. Shorter is better, and all that is not blue is waste."
eval heading_at(0)
eval swatch(24, 70, "live_colour", "'live'")
eval swatch(110, 70, "padding_colour", "'padding'")
eval swatch(226, 70, "metadata_colour", "'metadata'")
eval swatch(352, 70, "free_colour", "'free, cut at the lines'")
do for [x = 359:373:7] { set arrow from screen across(x), down(64) to screen across(x), down(76) nohead front linecolor rgb cut_colour linewidth 0.8 }
if (least > 0) { eval ceiling_entry(546, 70, "ceiling_label(peak_live, least, most, ' ')") }
set xrange [0:most / unit]
set yrange [0:100]
unset ytics; unset xtics; unset grid; unset border; unset key
set style fill solid noborder

holes_of(i) = holes[i] == 0 ? "nothing free" : size_label(free[i])." free in ".counted(holes[i], "block"). \
    (holes[i] > 1 ? ", the largest ".size_label(largest[i]) : "").(untouched[i] > 0 ? " (with the rest of the arena)" : "")
figures(i) = bytes[i] == 0 ? "no heap to show" : size_label(heap[i]).(bytes[i] > most ? " (off the scale)" : "").", ". \
    percent_label(live[i], heap[i])." live; ".holes_of(i)
layer(i, percent) = column(7) == i ? percent : NaN
edge(unused) = smaller(column(1), most) / unit

do for [i = 1:count] {
    y = 84 + pitch * i - strip
    eval place(24, y, 962, strip)
    title_text = name[i].(failure[i] eq "" ? "" : ": ".failure[i])
    set label title_text at screen across(24), down(y - 12) font bold textcolor rgb (failure[i] eq "" ? ink : alarm)
    set label figures(i) at screen across(24 + larger(110, 16 + 1.16 * letter * strlen(title_text))), down(y - 12) textcolor rgb faint_ink
    set object rectangle from 0, 0 to smaller(bytes[i], most) / unit, 100 behind fillcolor rgb free_colour fillstyle solid noborder
    set object rectangle from 0, 0 to smaller(bytes[i], most) / unit, 100 front fillstyle empty border linecolor rgb "#777777" linewidth 0.7
    if (least > 0 && least <= most) {
        set arrow from first least / unit, screen down(y + strip + 5) to first least / unit, screen down(y - 3) nohead front linestyle ceiling_line
    }
    if (i == count) {
        set xtics nomirror out scale 0.5 textcolor rgb ink format "%.10g"
        set xlabel "offset in the heap (".unit_name(unit).")"
    }
    plot data index 1 every 2::1 using (edge(0)):(layer(i, $6 > 0 ? 100 : NaN)) with impulses linecolor rgb cut_colour linewidth 0.8, \
         data index 1 using (edge(0)):(layer(i, 100 - $5)) with filledcurves x1 fillcolor rgb metadata_colour, \
         data index 1 using (edge(0)):(layer(i, smaller($2 + $3, 100))) with filledcurves x1 fillcolor rgb padding_colour, \
         data index 1 using (edge(0)):(layer(i, $2)) with filledcurves x1 fillcolor rgb live_colour
    eval clear_marks
}
unset multiplot

# Draws the size of the heap over time, in one section for each trace. Below it goes the external
# fragmentation, if there is a heap to see.

# A section holds the replays from first_of[s] to last_of[s].
array first_of[replays]; array last_of[replays]
sections = 0
do for [i = 1:replays] {
    if (i == 1 ? 1 : path[i] ne path[i - 1]) { sections = sections + 1; first_of[sections] = i }
    last_of[sections] = i
}
count_in(s) = last_of[s] - first_of[s] + 1
heaps_in(s) = only_resident ? 0 : int(sum [k = first_of[s]:last_of[s]] !owns[k])
threaded_in(s) = int(sum [k = first_of[s]:last_of[s]] threaded[k])
row_height(s) = heaps_in(s) ? 250 : 196
height_of(s) = count_in(s) > most_lines ? 128 + row_height(s) * panel_rows(count_in(s)) : heaps_in(s) ? 590 : 440

# Lines that measure different things say so.
name_in(s, i) = name[i].(threaded_in(s) && !threaded[i] ? " (one thread)" : "")
outcome(i) = failed(i) ? failure[i] : "peak ".size_label(peak[i]). \
    (owns[i] || only_resident ? " resident" : ", ".percent_label(most_live[i], peak[i])." utilization")

width = 0; height = 0
do for [s = 1:sections] {
    height = height + height_of(s)
    width = larger(width, count_in(s) > most_lines ? 76 + panel_pitch * panel_columns(count_in(s)) : 980)
    do for [i = first_of[s]:last_of[s]] {
        if (count_in(s) <= most_lines) { width = larger(width, 740 + letter * larger(strlen(name_in(s, i)) + 20, strlen(outcome(i)))) }
    }
}
width = larger(width, 900)
eval open_image
set multiplot
unset key

top = 0
do for [s = 1:sections] {
    first = first_of[s]; last = last_of[s]; count = count_in(s); heaps = heaps_in(s)
    longest = first; span = 1; middle = 0
    do for [i = first:last] {
        longest = ops[i] > ops[longest] ? i : longest
        span = larger(span, end_op(i))
        if (2 * (sum [k = first:last] (peak[k] < peak[i])) <= count) { middle = larger(middle, peak[i]) }
    }

    # One very wasteful allocator would flatten all the others, so it runs off the scale.
    most = larger(most_live[longest], 1)
    do for [i = first:last] { if (peak[i] <= 3 * middle) { most = larger(most, peak[i]) } }
    least = least_heap[first]
    most = 1.12 * larger(most, least <= 3 * most ? least : 0)
    unit = unit_of(most)
    shown(bytes) = smaller(bytes, most) / unit
    size_title = (heaps ? "heap size (" : "resident (").unit_name(unit).")"

    heading = (heaps ? "Heap size and fragmentation: " : "Resident memory: ").trace[first]
    hint = "Live bytes are what the program has asked for. Whatever an allocator holds above that is waste."
    eval heading_at(top)

    if (count <= most_lines) {
        eval time_axis(span, 6)
        eval place(76, top + 70, 600, heaps ? 300 : 316)
        set yrange [0:most / unit]
        set ytics autofreq
        set ylabel size_title
        set xlabel (heaps ? "" : "operations")
        eval swatch(694, top + 78, "'#d9d9d9'", "'live bytes'")
        if (least > 0) { eval ceiling_entry(694, top + 102, 'ceiling_label(peak_live[first], least, most, "\n")') }
        do for [i = first:last] {
            y = top + 150 + 44 * (i - first)
            set arrow from screen across(694), down(y) to screen across(722), down(y) nohead linewidth 2 linecolor rgb colour[i]
            set label "" at screen across(708), down(y) point pointtype marker(style[i]) pointsize 1.1 linewidth 2 linecolor rgb colour[i]
            set label name_in(s, i).(peak[i] > most ? " (off the scale)" : "") at screen across(730), down(y) font bold textcolor rgb ink
            set label outcome(i) at screen across(730), down(y + 17) textcolor rgb (failed(i) ? alarm : faint_ink)
        }
        set label "A marker shows the peak." at screen across(694), down(top + 152 + 44 * count) font small textcolor rgb faint_ink
        plot data index longest - 1 using 1:($2 / unit) with filledcurves x1 fillcolor rgb "#d9d9d9", \
             for [i = first:last] data index i - 1 using 1:(size_now(0) / unit) with lines linewidth 2 linecolor rgb colour[i], \
             (least > 0 ? least / unit : -1) with lines linestyle ceiling_line, \
             for [i = first:last] '+' using (peak_op[i]):(peak[i] > 0 && !failed(i) ? shown(peak[i]) : -1) with points \
                 pointtype marker(style[i]) pointsize 1.1 linewidth 2 linecolor rgb colour[i], \
             for [i = first:last] '+' using (failed_op[i]):(failed(i) ? shown(last_size[i]) : -1) with points linestyle failure_mark
        eval clear_marks
        if (heaps) {
            eval place(76, top + 432, 600, 104)
            set label "External fragmentation: the share of free bytes outside the largest free block". \
                ((sum [k = first:last] estimated[k]) > 0 ? " (some estimated from gaps)" : "") at graph 0, 1 offset 0, 1 textcolor rgb faint_ink
            set yrange [0:102]
            set ytics 50
            set ylabel "%"
            set xlabel "operations"
            plot for [i = first:last] data index i - 1 using 1:(owns[i] ? -1 : 100 * $9) with lines linewidth 1.3 linecolor rgb colour[i]
            unset label
        }
    } else {
        columns = panel_columns(count)
        eval time_axis(span, 4)
        eval swatch(16, top + 70, "live_colour", "'live bytes'")
        eval swatch(140, top + 70, "free_colour", "'waste'")
        set label "peak" at screen across(252), down(top + 70) point pointtype 7 pointsize 0.8 linecolor rgb ink offset 0.6, -0.3 textcolor rgb ink
        if (least > 0) { eval ceiling_entry(324, top + 70, "ceiling_label(peak_live[first], least, most, ' ')") }
        do for [i = first:last] {
            x0 = 76 + panel_pitch * ((i - first) % columns); y = top + 132 + row_height(s) * ((i - first) / columns)
            is_left = (i - first) % columns == 0; is_lowest = i + columns > last
            eval place(x0, y, panel_width, 120)
            set label shortened(name_in(s, i), 29) at screen across(x0), down(y - 28) font bold textcolor rgb ink
            set label outcome(i) at screen across(x0), down(y - 12) font small textcolor rgb (failed(i) ? alarm : faint_ink)
            if (peak[i] > most) { set label "↑ off the scale" at graph 0.97, 0.82 right front font small textcolor rgb ink }
            set yrange [0:most / unit]
            set ytics tic_step(most / unit, 4) format (is_left ? "%.10g" : "")
            set ylabel (is_left ? size_title : "") font small
            set xlabel (is_lowest && !heaps ? "operations" : "") font small
            if (heaps) { unset xtics }
            plot data index i - 1 using 1:(shown(size_now(0))) with filledcurves x1 fillcolor rgb free_colour, \
                 data index i - 1 using 1:($2 / unit) with filledcurves x1 fillcolor rgb live_colour, \
                 data index i - 1 using 1:(size_now(0) / unit) with lines linewidth 1.3 linecolor rgb ink, \
                 (least > 0 ? least / unit : -1) with lines linestyle ceiling_line, \
                 '+' using (peak_op[i]):(peak[i] > 0 && !failed(i) ? shown(peak[i]) : -1) with points pointtype 7 pointsize 0.8 linecolor rgb ink, \
                 '+' using (failed_op[i]):(failed(i) ? shown(last_size[i]) : -1) with points linestyle failure_mark
            eval clear_marks
            if (heaps) {
                set xtics nomirror out scale 0.5 textcolor rgb ink
                eval time_axis(span, 4)
                eval place(x0, y + 136, panel_width, 36)
                set yrange [0:100]
                set ytics 100 format (is_left ? "%.0f%%" : "")
                set ylabel (is_left ? "frag." : "")
                set xlabel (is_lowest ? "operations" : "")
                if (owns[i]) { set label "no heap to see" at graph 0.5, 0.5 center font small textcolor rgb faint_ink }
                if (i == first) {
                    set label "frag. is external fragmentation: the share of free bytes outside the largest free block". \
                        ((sum [k = first:last] estimated[k]) > 0 ? " (some estimated from gaps)." : ".") \
                        at screen across(16), down(top + height_of(s) - 12) font small textcolor rgb faint_ink
                }
                plot data index i - 1 using 1:(owns[i] ? 0 : 100 * $9) with filledcurves x1 fillcolor rgb "#aaaaaa"
                unset label
            }
        }
        set ytics format "%.10g"
    }
    top = top + height_of(s)
}
unset multiplot

# External fragmentation and the largest free block over time, for all replays of one trace.
#   gnuplot -c fragmentation.gp STATS.tsv IMAGE.svg     with a file from `mmsim run --stats`
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2
load here."replays.gp"

label_of(i) = name[i].if_estimated(estimated[i])
widest = 20; longest = 1; span = 1; most = 64
do for [i = 1:replays] {
    widest = larger(widest, larger(strlen(label_of(i)), strlen(failure[i])))
    longest = most_live[i] > most_live[longest] ? i : longest
    span = larger(span, end_op(i))
    most = larger(most, largest[i])
}

# With few allocators there is one pair of plots, and otherwise a small pair for each.
apart = replays > most_lines
columns = apart ? panel_columns(replays) : 1
width = larger(900, apart ? 96 + panel_pitch * columns : 756 + letter * widest)
height = apart ? 106 + 270 * panel_rows(replays) : 580
w = apart ? panel_width : 600; h = apart ? 84 : 200
eval open_image
eval time_axis(span, apart ? 4 : 6)
set multiplot
unset key
heading = "External fragmentation: ".trace[1]
hint = "Upper plot: the share of free bytes outside the largest free block. Near 100%, free memory is in small pieces.\n". \
    "Lower plot: that largest free block. A larger request needs more heap. The vertical line is the peak of live bytes."
eval heading_at(0)

# Sizes span many powers of two. The lowest level stands for no free block at all.
level(bytes) = log(larger(bytes, 2)) / log(2)
highest = ceil(level(most))
stride = apart ? (highest > 14 ? 10 : 5) : highest > 24 ? 4 : 2

do for [panel = 0:apart ? replays - 1 : 0] {
    first = apart ? panel + 1 : 1; last = apart ? first : replays
    x0 = 96 + panel_pitch * (panel % columns); y = (apart ? 120 : 88) + 270 * (panel / columns)
    is_left = panel % columns == 0
    do for [i = first:last] {
        label_x = apart ? x0 : 748; label_y = apart ? y - (failed(i) ? 28 : 12) : y + 8 + 40 * (i - 1)
        set label shortened(label_of(i), apart ? 31 : 80) at screen across(label_x), down(label_y) font bold textcolor rgb ink
        set label failure[i] at screen across(label_x), down(label_y + 16) font small textcolor rgb alarm
        if (!apart) {
            set arrow from screen across(710), down(label_y) to screen across(738), down(label_y) nohead linewidth 2 linecolor rgb colour[i]
            set label "" at screen across(724), down(label_y) point pointtype marker(style[i]) linewidth 2 linecolor rgb colour[i]
        }
    }
    do for [is_lower = 0:1] {
        eval place(x0, y + is_lower * (h + 36), w, h)
        set arrow from first live_op[longest], graph 0 to first live_op[longest], graph 1 nohead linecolor rgb ink dashtype (2, 3)
        set xlabel (is_lower && (!apart || panel + columns >= replays) ? "operations" : "")
        set ylabel (!is_left ? "" : is_lower ? (apart ? "largest" : "largest free block") : (apart ? "frag." : "external fragmentation"))
        if (is_lower) {
            set yrange [1:highest + 0.3]
            set ytics ((is_left ? "none" : "") 1)
            do for [k = larger(stride, 4):highest:stride] { set ytics add ((is_left ? power_label(k) : "") k) }
        } else {
            set yrange [0:102]
            set ytics 0, (apart ? 50 : 25) format (is_left ? "%.0f%%" : "")
        }
        height_for(external, largest_free) = is_lower ? level(largest_free) : 100 * external
        plot for [i = first:last] data index i - 1 using 1:(height_for($9, $8)) with lines linewidth 1.6 linecolor rgb colour[i], \
             for [i = first:last] '+' using (live_op[i]):(failed(i) ? -1 : height_for(external_at_peak[i], largest_at_peak[i])) \
                 with points pointtype marker(style[i]) linewidth 2 linecolor rgb colour[i], \
             for [i = first:last] '+' using (failed_op[i]):(failed(i) ? height_for(last_external[i], last_largest[i]) : -1) \
                 with points linestyle failure_mark
        unset label; unset arrow
    }
}
unset multiplot

# Memory against speed, with a point for each allocator.
#   gnuplot -c tradeoff.gp TRADEOFF.tsv IMAGE.svg     with a file from `mmsim plot`
# A system allocator has a utilization of -1 there, and is known only by its resident bytes. Those
# are another measure, so they get a panel of their own. Without either, its speed is drawn as a line.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

stats data using 1 nooutput
count = STATS_blocks; slowest = STATS_min / 1e6 / 1.6; fastest = STATS_max / 1e6 * 2
do for [list in "name colour style speed low high relative utilization resident threaded"] { eval "array ".list."[count]" }
array ceiling[2] = [0, 0]
traces = 1
do for [i = 1:count] {
    stats data index i - 1 using (valid(1) ? (colour[i] = int($6), style[i] = $7, speed[i] = $1 / 1e6, utilization[i] = 100 * $2, \
        resident[i] = 100 * or_zero(10), threaded[i] = or_zero(12), traces = larger(traces, $4), \
        ceiling[1] = larger(ceiling[1], 100 * $3), ceiling[2] = larger(ceiling[2], 100 * or_zero(11)), \
        low[i] = (or_zero(14) > 0 ? $14 : $1) / 1e6, high[i] = (or_zero(15) > 0 ? $15 : $1) / 1e6, relative[i] = or_zero(16), \
        name[i] = shortened(valid(12) ? strcol(13) : without_folders(strcol(5)), 30).(or_zero(8) > 0 ? sprintf(" (%.0f failed)", $8) : ""), \
        left_out = valid(8) ? strcol(9) : "none", $1) : NaN) nooutput
}

# Resident bytes are set side by side only if the calls ran on the same threads.
on_threads = (sum [i = 1:count] threaded[i]) > 0
is_in(panel, i) = panel == 1 ? utilization[i] >= 0 : utilization[i] < 0 || (resident[i] > 0 && threaded[i] == on_threads)
share(panel, i) = panel == 1 ? utilization[i] : resident[i]
is_used(panel) = (sum [k = 1:count] is_in(panel, k)) > 0
panels = is_used(1) + is_used(2)
has_note = left_out ne "none"
has_ratios = (sum [i = 1:count] relative[i]) > 0

w = panels == 1 ? 790 : count > 12 ? 660 : 440; h = 380; y0 = 100
width = panels == 2 ? 2 * w + 190 : 900; height = 540 + 22 * (has_note + has_ratios)
eval open_image
set multiplot
heading = "Memory against speed, over ".counted(traces, "trace")
hint = "Higher wastes less memory, and further right is faster.".(panels == 2 ? " The two panels measure memory differently, so compare heights only within one." : "")
eval heading_at(0)
if (has_note) { set label "Left out: ".shortened(left_out, 110) at screen across(16), down(height - 14) textcolor rgb alarm }
if (has_ratios) {
    set label "After each name is its relative speed. The bar through a point holds the true ratio 19 times in 20; a narrow one hides behind the point." \
        at screen across(16), down(height - 14 - 22 * has_note) font small textcolor rgb faint_ink
}
set xlabel "million operations a second (geometric mean, log scale)"
set logscale x
set xrange [slowest:fastest]
set xtics ("1" 1)
do for [k = -4:4] { do for [m in (fastest / slowest > 300 ? "1" : fastest / slowest > 12 ? "1 2 5" : "1 1.5 2 3 5 7")] { set xtics add (sprintf("%g", m * 10.0**k) m * 10.0**k) } }
set grid xtics
unset key

# A name goes to the first place near its point where it covers no point and no other name.
array left_of[count]; array right_of[count]; array level_of[count]
point_x(i) = x0 + w * log(speed[i] / slowest) / log(fastest / slowest)
reach(i) = larger(11, smaller(60, 5 + w * log(high[i] / speed[i]) / log(fastest / slowest)))
point_y(i) = y0 + h * (102 - larger(share(panel, i), lowest + 1)) / (102 - lowest)
is_clear(i, left, right, level) = left > x0 && right < x0 + w + 20 && level > y0 && level < y0 + h - 6 && \
    0 == (sum [k = 1:count] (!is_in(panel, k) ? 0 : \
        (abs(point_y(k) - level) < 11 && point_x(k) + reach(k) - 4 > left && point_x(k) - reach(k) + 4 < right) || \
        (k < i ? abs(level_of[k] - level) < 14 && right_of[k] > left - 4 && left_of[k] < right + 4 : 0)))

x0 = 76
do for [panel = 1:2] {
    if (!is_used(panel)) { continue }
    lowest = 60
    do for [i = 1:count] { if (is_in(panel, i)) { lowest = larger(0, smaller(lowest, 10 * floor(share(panel, i) / 10 - 0.5))) } }
    eval place(x0, y0, w, h)
    set yrange [lowest:102]
    set ylabel (panel == 1 ? "mean utilization: peak live / peak heap (%)" : "mean of peak live / peak resident (%)")
    set label (panel == 1 ? "Heap size".(on_threads ? ", with all calls on one thread" : "") : \
        "Resident memory".(on_threads ? ", with the calls on their own threads" : "")) at screen across(x0), down(y0 - 18) font bold textcolor rgb ink
    if (ceiling[panel] > 0) {
        set label sprintf("ceiling, %.1f%%", ceiling[panel]) at graph 0.01, first ceiling[panel] offset 0, 0.6 font small textcolor rgb faint_ink
    }
    do for [i = 1:count] {
        if (!is_in(panel, i)) { continue }
        caption = name[i].(relative[i] > 0 ? sprintf(relative[i] < 0.01 ? ", %.2gx" : relative[i] < 0.1 ? ", %.3fx" : ", %.2fx", relative[i]) : "").(share(panel, i) > 0 ? "" : " (speed only)")
        do for [try = 0:79] {
            shift = 8 * ((try / 2 + 1) / 2) * (try / 2 % 2 ? 1 : -1)
            left_of[i] = try % 2 ? point_x(i) - reach(i) - letter * strlen(caption) : point_x(i) + reach(i)
            right_of[i] = left_of[i] + letter * strlen(caption)
            level_of[i] = point_y(i) + shift
            if (is_clear(i, left_of[i], right_of[i], level_of[i])) { break }
        }
        on_left = left_of[i] < point_x(i)
        anchor = on_left ? right_of[i] : left_of[i]
        set label 100 + i caption at screen across(anchor), down(level_of[i]) front textcolor rgb ink
        if (on_left) { set label 100 + i right }
        if (low[i] < high[i]) {
            level = share(panel, i) > 0 ? share(panel, i) : (lowest + 102) / 2.0
            set arrow from larger(low[i], slowest), level to smaller(high[i], fastest), level \
                heads size screen 0.005, 90 fixed linecolor rgb colour[i] linewidth 1.2
        }
        if (shift != 0) {
            set arrow from screen across(point_x(i)), down(point_y(i)) to screen across(anchor + (on_left ? 2 : -2)), down(level_of[i]) \
                nohead linecolor rgb colour[i] linewidth 0.7
        }
    }
    plot (ceiling[panel] > 0 ? ceiling[panel] : -1) with lines linestyle ceiling_line, \
         for [i = 1:count] data index i - 1 using (speed[i]):(is_in(panel, i) && share(panel, i) > 0 ? share(panel, i) : -1) with points \
             pointtype marker(style[i]) pointsize 1.2 linewidth 2 linecolor rgb colour[i], \
         for [i = 1:count] data index i - 1 using (speed[i]):(is_in(panel, i) && share(panel, i) <= 0 ? 102 : 0) with impulses \
             linewidth 2 linecolor rgb colour[i]
    unset label; unset arrow
    x0 = x0 + w + 90
}
unset multiplot

# Utilization for each trace and allocator.
#   gnuplot -c utilization.gp UTILIZATION.tsv IMAGE.svg     with a file from `mmsim plot`
# A replay that failed has a utilization of -1 there.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

stats data using 1 nooutput
count = STATS_blocks; one_trace = STATS_min == STATS_max; rows = one_trace ? count : int(STATS_max) + 1
array name[count]; array colour[count]; array row_name[rows]
do for [row = 1:rows] { row_name[row] = "" }

# Each allocator has a panel, with a row for each trace. One trace has one panel of all allocators.
row_of(i) = one_trace ? i : int(column(1)) + 1
do for [i = 1:count] {
    stats data index i - 1 using (valid(1) ? (name[i] = allocator_label(10, 5), colour[i] = $6, trace = trace_label(10, 4), \
        row_name[row_of(i)] = one_trace ? name[i] : trace, $1) : NaN) nooutput
}
longest = 4
do for [row = 1:rows] { longest = larger(longest, strlen(row_name[row])) }
panels = one_trace ? 1 : count
bands = (panels + 5) / 6
columns = (panels + bands - 1) / bands
x0 = 30 + letter * longest
pitch = larger(150, (880 - x0) / columns)
band_height = 22 * rows + (one_trace ? 34 : 60)
width = x0 + pitch * columns + 20; height = 66 + bands * band_height
eval open_image
set multiplot
heading = one_trace ? "Utilization: ".trace : "Utilization for each trace"
hint = "Utilization is peak live bytes over peak heap, so longer is better. The black tick is the ceiling."
eval heading_at(0)
set xrange [0:101]
set yrange [rows + 0.5:0.5]
set xtics ("0" 0, "50" 50, "100%%" 100) font small
unset ytics; unset key
set grid xtics noytics
set style fill solid noborder

do for [panel = 0:panels - 1] {
    first = one_trace ? 1 : panel + 1; last = one_trace ? count : first
    x = x0 + pitch * (panel % columns); y = (one_trace ? 66 : 92) + band_height * (panel / columns)
    eval place(x, y, pitch - 30, 22 * rows)
    if (!one_trace) { set label shortened(name[first], int(pitch / 8.4)) at screen across(x), down(y - 12) font bold textcolor rgb ink }
    if (panel % columns == 0) {
        do for [row = 1:rows] { set label row_name[row] at graph 0, first row right offset -1, 0 textcolor rgb ink }
    }
    plot for [i = first:last] data index i - 1 using (0):(row_of(i)):(0):(100 * larger($2, 0)):(row_of(i) - 0.38):(row_of(i) + 0.38) \
             with boxxyerror fillcolor rgb tint(colour[i], 0.42), \
         for [i = first:last] data index i - 1 using (100 * $3):(row_of(i) - 0.46):(0):(0.92) with vectors nohead linecolor rgb ink linewidth 1.5, \
         for [i = first:last] data index i - 1 using (0 * $1):(row_of(i)):($2 < 0 ? "" : percent_label($2, 1)) with labels left \
             offset 0.6, 0 font small textcolor rgb ink, \
         for [i = first:last] data index i - 1 using (0 * $1):(row_of(i)):($2 < 0 ? (one_trace ? failure_label(10) : "failed") : "") with labels left \
             offset 0.6, 0 font small textcolor rgb alarm
    unset label
}
unset multiplot

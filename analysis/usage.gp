# Where the heap went over time, for the first replay in the file.
#   gnuplot -c usage.gp STATS.tsv IMAGE.svg     with a file from `mmsim run --stats`
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2
load here."replays.gp"

stats data index 0 using ($2 + $3 + $4 + $5) nooutput
least = least_heap[1]
most = 1.12 * larger(larger(STATS_max, 1), least <= 3 * STATS_max ? least : 0)
unit = unit_of(most)
width = 900; height = 450
eval open_image
eval place(76, 70, 550, 326)
eval time_axis(end_op(1), 6)
set yrange [0:most / unit]
heading = "Where the heap went: ".name[1]." on ".trace[1].if_estimated(estimated[1])
hint = "Blue is what the program has asked for. Every band above it is waste."
eval heading_at(0)
set xlabel "operations"
set ylabel unit_name(unit)
set key at screen across(630), down(66) left top
set style fill solid noborder
mark_op = failed(1) ? failed_op[1] : peak_op[1]
mark_size = failed(1) ? last_size[1] : peak[1]
mark = failed(1) ? failure[1] : "peak ".size_label(peak[1]).", ".percent_label(most_live[1], peak[1])." utilization"
set label 9 mark at mark_op, mark_size / unit front offset 0, 1.1 textcolor rgb (failed(1) ? alarm : ink)
if (mark_op > end_op(1) / 2) { set label 9 right }

plot data index 0 using 1:(($2 + $3 + $4 + $5) / unit) with filledcurves x1 fillcolor rgb free_colour title "free", \
     data index 0 using 1:(($2 + $3 + $4) / unit) with filledcurves x1 fillcolor rgb metadata_colour title "metadata: headers, tables", \
     data index 0 using 1:(($2 + $3) / unit) with filledcurves x1 fillcolor rgb padding_colour title "padding: sizes rounded up", \
     data index 0 using 1:($2 / unit) with filledcurves x1 fillcolor rgb live_colour title "live", \
     data index 0 using 1:($6 / unit) with lines linecolor rgb ink linewidth 1.2 title "heap size", \
     keyentry title " ", \
     (least > 0 ? least / unit : -1) with lines linestyle ceiling_line title ceiling_label(peak_live[1], least, most, "\n"), \
     '+' using (mark_op):(failed(1) ? -1 : mark_size / unit) with points pointtype 7 linecolor rgb ink, \
     '+' using (mark_op):(failed(1) ? mark_size / unit : -1) with points linestyle failure_mark

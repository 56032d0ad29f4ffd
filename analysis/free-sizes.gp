# The sizes of the free blocks at the peak of live bytes.
#   gnuplot -c free-sizes.gp SIZES.tsv IMAGE.svg     with a file from `mmsim plot`
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

stats data using (valid(1) ? (trace = trace_label(10, 4), name = allocator_label(10, 5), colour = $6, estimated = $8, \
    failure = or_zero(9) > 0 ? " (".failure_label(10).")" : "", $1) : NaN) nooutput
lowest = STATS_min; highest = STATS_max
stats data using 3 nooutput
unit = unit_of(STATS_max)
width = 900; height = 450
eval open_image
eval place(76, 70, 800, highest - lowest > 11 ? 300 : 326)
heading = "Free blocks at the peak: ".name." on ".trace.if_estimated(estimated).failure
hint = "Bytes on the left are in blocks that only small requests can use. Above each bar is its number of blocks."
eval heading_at(0)
set xlabel "block size, from this up to twice this"
set ylabel "free space (".unit_name(unit).")"
set xrange [lowest - 0.6:highest + 0.6]
set yrange [0:larger(STATS_max, 8) / unit * 1.15]
if (highest - lowest > 11) { set xtics rotate by 45 right }
if (STATS_max == 0) { set label "no free blocks" at graph 0.5, 0.55 center textcolor rgb ink }
set boxwidth 0.8
set style fill solid noborder
unset key

plot data skip 1 using 1:($3 / unit):xtic(power_label($1)) with boxes linecolor rgb int(colour), \
     data skip 1 using 1:($3 / unit):($2 > 0 ? with_commas($2) : "") with labels offset 0, 0.7 textcolor rgb ink

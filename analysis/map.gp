# The heap map: addresses against time.
#   gnuplot -c map.gp MAP.tsv IMAGE.svg     with a file from `mmsim plot`
# The file's first part describes it. The second has a line for each moment and a number for each
# band of addresses: the per cent of it that is in use, or -1 above the end of the heap.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

stats data index 0 using (valid(1) ? (ops = $1, bytes = $2, moments = $3, bands = $4, \
    trace = trace_label(13, 5), name = allocator_label(13, 6), estimated = $9, failed = or_zero(10) > 0, \
    failure = failure_label(13), peak_op = or_zero(11), peak = or_zero(12), least = or_zero(13), \
    peak_live = or_zero(14), $1) : NaN) nooutput
unit = unit_of(bytes)
width = 900; height = 540
eval open_image
eval place(76, 70, 550, 416)
eval time_axis(ops, 6)
set yrange [0:1.08 * bytes / unit]
heading = "Heap map: ".name." on ".trace.if_estimated(estimated)
hint = "Each column is the whole heap at one moment. Dark yellow is mostly free, but a few blocks keep it in pieces."
eval heading_at(0)
set xlabel "operations"
set ylabel "offset in the heap (".unit_name(unit).")"
set key at screen across(630), down(66) left top
unset grid
unset colorbox
mark_op = failed ? ops : peak_op
set label 9 (failed ? failure : peak > 0 ? "peak ".size_label(peak) : "") at mark_op, (failed ? bytes : peak) / unit \
    front offset 0, 1.1 textcolor rgb (failed ? alarm : ink)
if (mark_op > ops / 2) { set label 9 right }

# Steps of lightness, so that the map also reads in grey.
levels = "4477aa 7f9fc9 b5c8e2 d9a520 fde9a9 ffffff"
meanings = "'in use' 'mostly in use' 'half in use' 'pinned by a few blocks' 'free' 'above the heap'"
shade(i) = "#".word(levels, i)
set cbrange [-1:100]
set palette defined (-1 shade(6), -0.5 shade(6), -0.5 shade(5), 0.5 shade(5), 0.5 shade(4), 33 shade(4), \
    33 shade(3), 66 shade(3), 66 shade(2), 94 shade(2), 94 shade(1), 100 shade(1))
set style fill solid border linecolor rgb "#777777"

plot data skip 4 matrix using (($2 + 0.5) * ops / moments):(($1 + 0.5) * bytes / bands / unit):3 with image, \
     for [i = 1:6] keyentry with boxes fillcolor rgb shade(i) title word(meanings, i), \
     keyentry title " ", \
     (least > 0 ? least / unit : -1) with lines linestyle ceiling_line title ceiling_label(peak_live, least, 1.08 * bytes, "\n"), \
     '+' using (peak_op):(peak > 0 && !failed ? peak / unit : -1) with points pointtype 7 linecolor rgb ink, \
     '+' using (ops):(failed ? bytes / unit : -1) with points linestyle failure_mark

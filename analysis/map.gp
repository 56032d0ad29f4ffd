# The heap map: addresses against time.
#   gnuplot -c map.gp MAP.tsv IMAGE.svg     with a file from `mmsim plot`
# The file's first part describes it. The second has a line for each moment and a number for each
# band of addresses: the per cent of it that is in use, or -1 above the end of the heap.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
load here."style.gp"

stats data index 0 using (valid(1) ? (ops = $1, bytes = $2, moments = $3, bands = $4, \
    trace = strcol(5), name = strcol(6), estimated = $9, $1) : NaN) nooutput
unit = unit_of(bytes)
eval open_image(900, 560)
eval time_axis(ops)
set yrange [0:bytes / unit]
set title "Heap map".caveat(estimated)."\n".legend(name)." on ".legend(trace)
set xlabel "operations"
set ylabel "offset in the heap (".unit_name(unit).")"
unset grid
unset colorbox
set border 15 front

# Steps of lightness, so that the map also reads in grey.
shade(used) = used < 0 ? 0xffffff : used == 0 ? 0xfde9a9 : used < 34 ? 0xe8833a : used < 67 ? 0x7f9fc9 : used < 95 ? 0x4477aa : 0x1b3a63
swatch(used) = sprintf("#%06x", shade(used))
set style fill solid border linecolor rgb "#777777"

plot data index 1 matrix using (($2 + 0.5) * ops / moments):(($1 + 0.5) * bytes / bands / unit): \
         (shade($3) / 0x10000):(shade($3) / 0x100 % 0x100):(shade($3) % 0x100) with rgbimage notitle, \
     for [i = 1:6] keyentry with boxes fillcolor rgb swatch(int(word("100 80 50 10 0 -1", i))) \
         title word("'in use' 'mostly in use' 'half in use' 'pinned by a few' 'free' 'above the heap'", i)

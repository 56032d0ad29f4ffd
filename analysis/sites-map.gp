# The heap at one moment, in rows of addresses, coloured by the sites that pin most.
#   gnuplot -c sites-map.gp MAP.tsv IMAGE.svg     `mmsim blame --plot` runs it
# The file's first part describes it. The second has a number for each dot: 0 free, 1 to 5 free but
# pinned by one of the five sites, 6 pinned by another, 7 to 11 a block of one of the five, and 12
# other blocks.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

array site[5]
stats data index 0 using (valid(1) ? (op = $1, heap = $2, live = $3, pinned = $4, columns = $5, lines = $6, rows = $7, \
    estimated = $8, sites = int($9), trace = strcol(10), name = strcol(11), site[1] = strcol(12), site[2] = strcol(13), \
    site[3] = strcol(14), site[4] = strcol(15), site[5] = strcol(16), $1) : NaN) nooutput
unit = unit_of(heap)
row_unit = unit_of(heap / rows)
dot = heap / columns / lines
width = 900; height = 578 + 20 * (sites + 1)
eval open_image
eval place(90, 86, columns, 2 * lines)
set xrange [0:heap / rows / row_unit]
set yrange [0:heap / unit]
heading = "Who holds the heap at operation ".with_commas(op).": ".shortened(name, 24)." on ".shortened(trace, 30)
hint = "Of ".size_label(heap).", ".size_label(live)." is live and ".size_label(pinned)." is pinned".if_estimated(estimated). \
    ": free, but held by the blocks beside it.\n". \
    "The heap is folded into rows. Areas are true to size". \
    (dot > 8 ? ", but a named site's block of under ".size_label(dot)." still gets a dot." : ".")
eval heading_at(0)
set xlabel "offset in the row (".unit_name(row_unit).")"
set ylabel "offset of the row (".unit_name(unit).")"
unset key; unset grid; unset colorbox
set border 15 front

# A site's blocks are dark, and the free bytes that they pin are a light shade of the same colour.
levels = "fdf6dc f9dcc6 c4e1f4 c2eadf f2d8e7 ded8f3 e4e4e4 b84500 0b5c99 007a58 a8407c 4b3a9c 777777"
shade(kind) = "#".word(levels, kind + 1)
set cbrange [0:12]
set palette defined (0 shade(0), 1 shade(1), 2 shade(2), 3 shade(3), 4 shade(4), 5 shade(5), 6 shade(6), \
    7 shade(7), 8 shade(8), 9 shade(9), 10 shade(10), 11 shade(11), 12 shade(12))

# The legend is a table, with a row for each site.
label_of(text) = strlen(text) <= 60 ? text : text[1:29]."…".text[strlen(text) - 29:*]
set label "live" at screen across(104), down(542) center textcolor rgb faint_ink
set label "pinned" at screen across(152), down(542) center textcolor rgb faint_ink
do for [i = 1:sites + 1] {
    rank = i <= sites ? i : 6
    eval swatch(90, 542 + 20 * i, "shade(6 + rank)", "''")
    eval swatch(138, 542 + 20 * i, "shade(rank)", "(i <= sites ? label_of(site[i]) : 'other sites, and metadata')")
}
eval swatch(710, 562, "shade(0)", "'free, not pinned'")

plot data skip 4 matrix using (($1 + 0.5) * heap / rows / columns / row_unit):(($2 + 0.5) * heap / lines / unit):3 with image

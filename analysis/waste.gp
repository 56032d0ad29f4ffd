# What each cause of waste takes of the peak heap.
#   gnuplot -c waste.gp WASTE.tsv IMAGE.svg
# A line has the number of its traces, a name, the live share, and then the share of each cause.
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

# Overhead is orange and fragmentation is purple or green. Neighbours differ in lightness too.
colours = "#c9d8ea #bbbbbb #ee7733 #f9c08e #a8480f #332288 #c9a6e8 #882255 #88ccbb #117733 #ddcc77 #666666"
has_light_text(part) = strstrt(" 5 6 8 10 12 ", " ".part." ") > 0
parts = words(colours)
stats data skip 1 using 1 nooutput
rows = STATS_records
array name[rows]; array legend[parts]; array most[parts]
stats data skip 1 using (name[int($0) + 1] = shortened(strcol(2), 36).($1 > 1 ? " (mean of ".int($1).")" : ""), $1) nooutput
do for [part = 1:parts] {
    stats data every ::0::0 using (legend[part] = strcol(part + 2), 0) nooutput
    stats data skip 1 using part + 2 nooutput
    most[part] = STATS_max
}
longest = 4
do for [row = 1:rows] { longest = larger(longest, strlen(name[row])) }
shown = sum [part = 1:parts] (most[part] >= 0.002)

x0 = 30 + letter * longest
top = 70 + 22 * ((shown + 2) / 3)
width = 900; height = top + 26 * rows + 40
eval open_image
heading = "Why the heap is larger than its live bytes"
hint = "Each bar is a peak heap. The live part is the utilization, and the others are the points that each cause costs."
eval heading_at(0)
entry = 0
do for [part = 1:parts] {
    if (most[part] >= 0.002) {
        eval swatch(16 + 290 * (entry % 3), 70 + 22 * (entry / 3), "word(colours, part)", "legend[part]")
        entry = entry + 1
    }
}
eval place(x0, top, width - x0 - 30, 26 * rows)
set xrange [0:100]
set yrange [rows + 0.5:0.5]
set xtics ("0" 0, "25" 25, "50" 50, "75" 75, "100%%" 100) font small
unset ytics; unset key; unset grid
set style fill solid border linecolor rgb "white"
do for [row = 1:rows] { set label name[row] at graph 0, first row right offset -1, 0 textcolor rgb ink }

end_of(part) = 100 * (sum [i = 1:part] column(i + 2))
size_of(part) = 100 * column(part + 2)
plot for [part = 1:parts] data skip 1 using (0):($0 + 1):(end_of(part) - size_of(part)):(end_of(part)):($0 + 0.6):($0 + 1.4) \
         with boxxyerror fillcolor rgb word(colours, part), \
     for [part = 1:parts] data skip 1 using (end_of(part) - size_of(part) / 2):($0 + 1):(size_of(part) < 4.5 ? "" : sprintf("%.1f", size_of(part))) \
         with labels center font small textcolor rgb (has_light_text(part) ? "white" : ink)

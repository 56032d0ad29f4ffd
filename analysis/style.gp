# What all charts share: files, fonts, units, colours and the layout.

if (ARGC >= 1) { if (ARG1 ne "") { data = ARG1 } }
if (ARGC >= 2) { if (ARG2 ne "") { image = ARG2 } }
if (!exists("data")) { print "usage: gnuplot -c SCRIPT DATA.tsv IMAGE.svg|png|pdf"; exit status 2 }
if (!exists("image")) { image = "chart.svg" }

# Gnuplot would run a file name that starts with one of these as a command.
as_file(name) = strstrt("<|", name[1:1]) ? "./".name : name
data = as_file(data)
format = image[strlen(image) - 2:*]

set encoding utf8
set datafile separator tab

# ---- Numbers and names ----

larger(a, b) = a > b ? a : b
smaller(a, b) = a < b ? a : b
unit_of(bytes) = bytes < 2.0**11 ? 1.0 : bytes < 2.0**21 ? 2.0**10 : bytes < 2.0**31 ? 2.0**20 : 2.0**30
unit_name(unit) = unit == 1 ? "bytes" : unit == 2.0**10 ? "KiB" : unit == 2.0**20 ? "MiB" : "GiB"
size_label(bytes) = bytes < 2.0**10 ? sprintf("%.0f B", bytes) : bytes < 2.0**20 ? sprintf("%.1f KiB", bytes / 2.0**10) : \
    bytes < 2.0**30 ? sprintf(bytes < 10 * 2.0**20 ? "%.2f MiB" : "%.1f MiB", bytes / 2.0**20) : sprintf("%.1f GiB", bytes / 2.0**30)
power_label(k) = sprintf("%d %s", 2**(int(k) % 10), word("B KiB MiB GiB TiB PiB EiB", 1 + int(k) / 10))
percent_label(part, whole) = sprintf("%.1f%%", 100.0 * part / larger(whole, 1e-9))
count_label(n) = n >= 1e6 ? sprintf("%gM", n / 1e6) : n >= 1e3 ? sprintf("%gk", n / 1e3) : sprintf("%g", n)
with_commas(n) = n < 1000 ? sprintf("%.0f", n) : with_commas(floor(n / 1000.0)).sprintf(",%03.0f", n - 1000.0 * floor(n / 1000.0))
counted(n, noun) = with_commas(n)." ".noun.(n == 1 ? "" : "s")

# A long name keeps its end. An allocator with options also keeps what stands before the colon.
head_length(name) = strstrt(name[1:12], ":")
shortened(name, most) = strlen(name) <= most ? name : head_length(name) + 4 > most ? name[1:most - 1]."…" : \
    name[1:head_length(name)]."…".name[strlen(name) - most + head_length(name) + 2:*]
without_folders(path) = strstrt(path[1:strlen(path) - 1], "/") ? without_folders(path[strstrt(path, "/") + 1:*]) : path
if_estimated(estimated) = estimated > 0 ? " (estimated from gaps)" : ""

# The ceiling on utilization is a floor under the peak heap. `between` parts the label's two halves.
ceiling_label(peak_live, least_heap, top, between) = least_heap <= 0 ? "" : "ceiling: the best possible peak".between. \
    "(".size_label(least_heap).", ".percent_label(peak_live, least_heap).(least_heap > top ? ", off the scale)" : ")")

# Files from mmsim 1.0 lack the last columns. In newer ones, the seven from column n on are
# least_heap, peak_live, failed_op, status, threaded, trace_label and allocator_label.
or_zero(n) = valid(n) ? column(n) : 0
trace_label(n, whole) = shortened(valid(n) ? strcol(n + 5) : without_folders(strcol(whole)), 40)
allocator_label(n, whole) = shortened(valid(n) ? strcol(n + 6) : without_folders(strcol(whole)), 36)
failure_label(n) = !valid(n) ? "failed" : (strcol(n + 3) eq "out-of-memory" ? "out of memory" : \
    strcol(n + 3) eq "invalid" ? "failed a check" : strcol(n + 3)). \
    (column(n + 2) > 0 ? " at operation ".with_commas(column(n + 2)) : "")

# ---- Colours and marks ----

ink = "#222222"
faint_ink = "#555555"
alarm = "#c62828"
live_colour = "#4477aa"
padding_colour = "#ee7733"
metadata_colour = "#882255"
free_colour = "#fde9a9"

# This mixes a share of a colour, given as a number, with white.
tint_part(part, share) = int(255 - share * (255 - part % 256))
tint(rgb, share) = 65536 * tint_part(int(rgb) / 65536, share) + 256 * tint_part(int(rgb) / 256, share) + tint_part(int(rgb), share)
marker(style) = int(word("7 5 9 11 13 15 6 8 10 12 4 14", 1 + int(style) % 12))
ceiling_line = 1
failure_mark = 2
set style line ceiling_line linecolor rgb ink linewidth 1.2 dashtype (9, 6)
set style line failure_mark linecolor rgb alarm linewidth 3 pointtype 2 pointsize 1.4

set border 3 linecolor rgb "#777777"
set tics nomirror out scale 0.5 textcolor rgb ink
set grid ytics linecolor rgb "#dddddd" linetype 1 linewidth 0.7
set key noautotitle Left reverse samplen 2.5 spacing 1.3 textcolor rgb ink
set format y "%.10g"
set samples 2

# ---- Layout ----
# Places are in pixels from the top left corner. A letter is about this wide.
letter = 7.2
bold = "sans-serif Bold,11"
small = "sans-serif,10"

# `eval open_image` starts an image of `width` by `height`. With noenhanced, names are shown as they are.
terminal_for(w, h) = \
    format eq "png" ? sprintf("pngcairo size %.0f,%.0f fontscale 1.2 linewidth 1.5 pointscale 1.5", 1.5 * w, 1.5 * h) : \
    format eq "pdf" ? sprintf("pdfcairo size %fin,%fin fontscale 0.57 pointscale 0.6", w / 96.0, h / 96.0) : \
                      sprintf("svg size %.0f,%.0f dynamic fontscale 1.1", w, h)
open_image = "eval 'set terminal '.terminal_for(width, height).' noenhanced font \"sans-serif,11\" background \"white\"'". \
    (exists("to_stdout") ? "" : "; set output as_file(image)")
across(x) = 1.0 * x / width
down(y) = 1 - 1.0 * y / height

# `eval place(x, y, w, h)` says where the next plot goes.
place(x, y, w, h) = sprintf("set margins at screen %f, at screen %f, at screen %f, at screen %f", \
    across(x), across(x + w), down(y + h), down(y))

# `eval heading_at(y)` shows `heading`, and below it the `hint` on how to read the chart.
heading_at(y) = sprintf("set label heading at screen across(16), down(%f) font 'sans-serif Bold,13' textcolor rgb ink; ", y + 22). \
    sprintf("set label hint at screen across(16), down(%f) textcolor rgb faint_ink", y + 44)

# Each of these puts one entry of a legend at x and y. `colour` and `words` are expressions.
swatch(x, y, colour, words) = sprintf("set object rectangle from screen across(%f), down(%f) to screen across(%f), down(%f) ", x, y - 6, x + 28, y + 6). \
    "noclip fillcolor rgb ".colour." fillstyle solid border linecolor rgb '#777777' linewidth 0.5; ".entry_text(x, y, words)
ceiling_entry(x, y, words) = sprintf("set arrow from screen across(%f), down(%f) to screen across(%f), down(%f) ", x, y, x + 28, y). \
    "nohead linestyle ceiling_line; ".entry_text(x, y, words)
entry_text(x, y, words) = sprintf("set label %s at screen across(%f), down(%f) textcolor rgb ink", words, x + 36, y)
clear_marks = "unset label; unset arrow; unset object"

# This is a round distance between tics that gives no more than about n of them.
tic_step(range, n) = (tic_power = 10.0**floor(log10(1.0 * range / n)), tic_rest = 1.0 * range / n / tic_power, \
    tic_power * (tic_rest <= 1 ? 1 : tic_rest <= 2 ? 2 : tic_rest <= 5 ? 5 : 10))

# `eval time_axis(ops, n)` lays out the axis of operations, with about n tics.
time_axis(ops, n) = sprintf("set xrange [0:%.0f]; set xtics ('0' 0); time_step = tic_step(%.0f, %d); ", larger(ops, 1), larger(ops, n), n). \
    sprintf("do for [t = 1:floor(%.0f / time_step)] { set xtics add (count_label(t * time_step) t * time_step) }", ops)

# Lines for more allocators than this would be a tangle, so each allocator then gets a small panel.
most_lines = 5
panel_columns(n) = n <= 6 || n == 9 ? 3 : 4
panel_rows(n) = (n + panel_columns(n) - 1) / panel_columns(n)
panel_width = 226
panel_pitch = 252

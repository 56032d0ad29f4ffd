# Notes what each replay in a --stats file is, and how far its figures reach.

stats data using 1 nooutput
replays = STATS_blocks
do for [list in "path trace name colour style estimated owns threaded failure failed_op least_heap peak_live"] {
    eval "array ".list."[replays]"
}
do for [list in "ops last_size peak peak_op most_live live_op largest largest_at_peak external_at_peak last_largest last_external"] {
    eval "array ".list."[replays]; do for [i = 1:replays] { ".list."[i] = 0 }"
}

# A system allocator has no heap to see, so its resident bytes stand in for the size of one.
if (!exists("only_resident")) { only_resident = 0 }
size_now(unused) = valid(6) && !only_resident ? column(6) : or_zero(16)

note_names(i) = (path[i] = strcol(10), trace[i] = trace_label(17, 10), name[i] = allocator_label(17, 11), \
    colour[i] = int(column(12)), style[i] = column(13), estimated[i] = column(14) > 0, owns[i] = !valid(6), \
    least_heap[i] = or_zero(17), peak_live[i] = or_zero(18), threaded[i] = or_zero(21) > 0, \
    failure[i] = or_zero(15) > 0 ? failure_label(17) : "", failed_op[i] = valid(19) ? column(19) : column(1))
note_peaks(i) = (ops[i] = column(1), last_size[i] = size_now(0), largest[i] = larger(largest[i], or_zero(8)), \
    last_largest[i] = or_zero(8), last_external[i] = or_zero(9), \
    size_now(0) > peak[i] ? (peak[i] = size_now(0), peak_op[i] = column(1)) : 0, \
    column(2) > most_live[i] ? (most_live[i] = column(2), live_op[i] = column(1), \
        largest_at_peak[i] = or_zero(8), external_at_peak[i] = or_zero(9)) : 0)
do for [i = 1:replays] {
    stats data index i - 1 using (valid(1) ? (note_names(i), note_peaks(i), $1) : NaN) nooutput
}

failed(i) = failure[i] ne ""
end_op(i) = larger(ops[i], failed(i) ? failed_op[i] : 0)

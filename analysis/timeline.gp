# Heap size, live bytes and external fragmentation over time, for each trace.
# A system allocator shows its resident bytes, and no fragmentation.
#   gnuplot -c timeline.gp STATS.tsv IMAGE.svg     with a file from `mmsim run --stats`
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2
load here."replays.gp"
load here."sizes.gp"

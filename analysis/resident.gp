# Resident and live bytes over time, for each trace.
#   gnuplot -c resident.gp STATS.tsv IMAGE.svg     with a file from `mmsim run --stats`
here = ARG0; while (here ne "" && here[strlen(here):*] ne "/") { here = here[1:strlen(here) - 1] }
call here."style.gp" ARG1 ARG2

only_resident = 1
load here."replays.gp"
load here."sizes.gp"

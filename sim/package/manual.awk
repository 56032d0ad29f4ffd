# Makes the manual page from the --help of every command, so that the two cannot disagree.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

BEGIN {
    print ".TH MMSIM 1 \"\" \"mmsim " version "\""
    print ".SH NAME\nmmsim \\- replay allocation traces on memory allocators"
    print ".SH SYNOPSIS\n.B mmsim\n.I COMMAND\n[\\fIFLAGS\\fR] ..."
    print ".SH DESCRIPTION\nmmsim replays a trace of malloc, realloc and free calls on built-in, system or your own"
    print "allocators. It checks every block, measures utilization and throughput, and draws charts."
    print "A trace is JSON, CSV, a malloc lab .rep file, or the log of another tool, and may be compressed."
    print "Naming a .c or .so file as the allocator runs its code with your rights."
    print ".SH COMMANDS"
}

/^mmsim [a-z]+: / { sub(/:$/, "", $2); print ".SS " $2; $1 = $2 = ""; sub(/^ +/, ""); print roff($0); next }
/^Usage: / { print ".PP\n\\fB" roff(substr($0, 8)) "\\fR"; next }
/^  mmsim / { print ".PP\nExample: \\fB" roff(substr($0, 3)) "\\fR"; next }
/^  -h, / { next }
/^  / { split(substr($0, 3), parts, /  +/); print ".TP\n\\fB" roff(parts[1]) "\\fR\n" roff(parts[2]); next }
/^[A-Z].*:$/ && !/^Example/ { print ".PP\n" roff($0) }

END {
    print ".SH EXIT STATUS\n0 if all is well; 1 if an allocator failed or a regression was found; 2 for wrong"
    print "usage, unreadable input or unwritable output. record and exec pass on the program's status."
    print ".SH ENVIRONMENT\n.TP\n.BR CC \", \" CXX\nThe compilers for your own allocator.\n.TP\n.B NO_COLOR\nTurns colour off."
    print ".TP\n.B XDG_CACHE_HOME\nWhere the programs built for \\-\\-target are kept."
    print ".TP\n.B TMPDIR\nWhere temporary files go.\n.TP\n.BR MMSIM_MAX_OPS \", \" MMSIM_MAX_INPUT"
    print "The most operations, and the most bytes of text, in one trace."
    print ".SH FILES\nUnder the installation's prefix, share/doc/mmsim has the manual. share/mmsim has the traces,"
    print "sources and gnuplot scripts that the examples use. Run the examples in a copy of that folder."
}

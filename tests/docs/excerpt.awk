# Reads a command's real output, and prints the part of it that a page shows. `shown_file` has what
# the page shows now, in which a line "..." stands for any lines. `mode` is one of these:
#
#   exact   print the real lines in place of the shown ones
#   words   print each shown line that the output has too, if its numbers are ignored
#
# If the lines beside a "..." cannot be found, it prints all of the output and exits with 1.

# A line without its numbers, their signs and units, and the spaces that align them. After a
# percentage, "lower" and "higher" are its sign.
function words(line) {
    line = " " line " "
    gsub(/[-+]?[0-9][0-9,.]*/, " 0 ", line)
    gsub(/% (lower|higher)/, "%", line)
    gsub(/[KMG]iB| [kMGB] /, " ", line)
    gsub(/[ \t]+/, " ", line)
    sub(/^ /, "", line)
    sub(/ $/, "", line)
    return line
}

# The first real line from `from` on that equals `line`, or else has its words. 0 if there is none.
function find(line, from,    i) {
    for (i = from; i <= NR; i++)
        if (real[i] == line)
            return i
    for (i = from; i <= NR; i++)
        if (words(real[i]) == words(line))
            return i
    return 0
}

# Adds to `excerpt` the real lines for shown[first] to shown[last]. Returns 0 if it cannot find them.
function take(first, last,    from, to) {
    from = first == 1 ? 1 : find(shown[first], taken + 1)
    to = from + last - first
    if (last == count)
        to = NR
    else if (to > NR || words(real[to]) != words(shown[last]))
        to = find(shown[last], from)
    if (!from || to < from)
        return 0
    for (taken = to; from <= to; from++)
        excerpt = excerpt real[from] "\n"
    return 1
}

function print_excerpt(    i, first, found) {
    found = count > 0
    for (i = first = 1; found && i <= count + 1; i++) {
        if (i <= count && shown[i] != "...")
            continue
        found = i == first || take(first, i - 1)
        excerpt = excerpt (i <= count ? "...\n" : "")
        first = i + 1
    }
    if (found)
        printf "%s", excerpt
    for (i = 1; !found && i <= NR; i++)
        print real[i]
    return found || !has_gaps
}

# The output is searched as one line, since a longer number may move a line break.
function print_lines_with_same_words(    i, text) {
    for (i = 1; i <= NR; i++)
        text = text " " real[i]
    text = " " words(text) " "
    for (i = 1; i <= count; i++)
        if (shown[i] == "..." || words(shown[i]) == "" || index(text, " " words(shown[i]) " "))
            print shown[i]
}

BEGIN {
    while ((getline line <shown_file) > 0) {
        shown[++count] = line
        has_gaps += line == "..."
    }
}

{ real[NR] = $0 }

END {
    if (mode == "words")
        print_lines_with_same_words()
    else
        exit !print_excerpt()
}

# Bash completion for mmsim. The words come from the program itself, so they are never out of date.

_mmsim() {
    local program=$1 current=$2 previous=$3 words=
    if [ "$COMP_CWORD" = 1 ]; then
        words=$("$program" --help | awk '/^  [a-z]+  / { print $1 }')
    elif [[ $current == -* ]]; then
        words=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | cut -c 1-31 | grep '^  -' | grep -oE -- '--[a-z-]+')
    elif [ "$previous" = --heap ]; then
        words='sbrk mmap arena:'
    elif [[ $previous == @(-a|--allocator) && ${COMP_WORDS[1]} != grade ]]; then
        words="all $("$program" list --json | cut -s -d '"' -f 4)"
    elif [ "$previous" = gen ]; then
        words=$("$program" gen --help | awk '/\([0-9]+ to [0-9]+\)$/ { print $1 }')
    elif [[ $previous == --* ]]; then
        words=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | awk -v flag="$previous" '$1 == flag && $2 ~ /\|/ { print $2 }' | tr '|' ' ')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _mmsim mmsim

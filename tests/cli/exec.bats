#!/usr/bin/env bats
# What a program sees of the malloc that exec gives it; programs.bats runs real programs on it.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

@test "exec passes an allocator's options on to the program" {
    cat >holes.c <<'END'
#include <stdio.h>
#include <stdlib.h>
int main(void)
{
    char *large = malloc(3000), *first_pin = malloc(2000), *small = malloc(2000), *last_pin = malloc(2000);
    free(large);
    free(small);
    char *taken = malloc(2000);
    puts(taken == large ? "large hole" : taken == small ? "small hole" : "no hole");
}
END
    cc -w -fno-builtin holes.c -o holes
    exits 0 exec -a implicit:fit=first -- ./holes
    same "$output" 'large hole'
    exits 0 exec -a implicit:fit=best -- ./holes
    same "$output" 'small hole'
}

@test "under exec, dense gives back a freed block, but not again and again" {
    cat >freed.c <<'END'
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
enum { SIZE = 16 << 20 };
static long faults_to_fill(char **block)
{
    struct rusage before, after;
    getrusage(RUSAGE_SELF, &before);
    *block = memset(malloc(SIZE), 1, SIZE);
    getrusage(RUSAGE_SELF, &after);
    return after.ru_minflt - before.ru_minflt;
}
int main(void)
{
    char *block, *pin;
    faults_to_fill(&block);
    faults_to_fill(&pin);
    free(block);
    const long first = faults_to_fill(&block);
    long later = 0;
    for (int i = 0; i < 5; i++) {
        free(block);
        later += faults_to_fill(&block);
    }
    printf("%s, %s\n", first >= 7 ? "went back" : "stayed", later < 7 ? "then stayed" : "went back again");
}
END
    cc -w -fno-builtin freed.c -o freed
    exits 0 exec -a dense -- ./freed
    same "$output" 'went back, then stayed'
}

@test "under exec, posix_memalign refuses the alignments that POSIX forbids" {
    cat >align.c <<'END'
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
int main(void)
{
    const size_t alignments[] = {0, 2, 24, 64};
    void *block;
    for (int i = 0; i < 4; i++)
        puts(posix_memalign(&block, alignments[i], 8) == EINVAL ? "refused" : "served");
}
END
    cc -w -fno-builtin align.c -o align
    exits 0 exec -- ./align
    same "${lines[*]}" 'refused refused refused served'
}

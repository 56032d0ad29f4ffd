/* The yardstick for reading JSON: jansson loading a whole document. */
#include <jansson.h>

int main(int argc, char **argv)
{
    return argc == 2 && json_load_file(argv[1], 0, NULL) ? 0 : 1;
}

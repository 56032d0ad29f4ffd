#include "sim/cli/cli.h"
#include "sim/report/table.h"
#include "sim/subject/installation.h"

static const Flag flags[] = {
    {"json", 0, NULL, "print the list as JSON", flag_switch, offsetof(Options, json)},
    {0},
};

static void add_option_rows(Table *table, const MmsDesign *design)
{
    for (size_t i = 0; i < MMS_MAX_OPTIONS && design->options[i]; i++) {
        const MmsOption *option = design->options[i];
        char line[128];
        int length = snprintf(line, sizeof line, "  %s", option->key);
        for (size_t j = 0; j < MMS_MAX_VALUES && option->values[j]; j++)
            length += snprintf(line + length, sizeof line - (size_t)length, "%c%s", j ? '|' : '=',
                               option->values[j]);
        table_row(table, "", line, NULL);
    }
}

static void add_setting_rows(Table *table, const Peer *peer)
{
    for (const Setting *setting = peer->settings; setting->key; setting++) {
        char option[128];
        snprintf(option, sizeof option, "%s:%s=%s", peer->name, setting->key, setting->values);
        if (peer_knows(peer, setting))
            table_row(table, option, setting->summary, NULL);
    }
}

static void print_tables(void)
{
    Table table = {0};
    table_row(&table, "built-in", "design and options (the first value is the default)", NULL);
    for (size_t i = 0; mms_design_at(i); i++) {
        table_row(&table, mms_design_at(i)->name, mms_design_at(i)->summary, NULL);
        add_option_rows(&table, mms_design_at(i));
    }
    table_print(&table, stdout);
    putchar('\n');
    table_row(&table, "system", "design", "package", NULL);
    for (size_t i = 0; peer_at(i); i++) {
        const Peer *peer = peer_at(i);
        const Installation *found = peer_installation(peer);
        const char *lack = found->without_malloc ? "(built without a malloc)" : "(not installed)";
        table_row(&table, peer->name, peer->summary, peer->package, found->library ? "" : lack,
                  NULL);
    }
    table_print(&table, stdout);
    putchar('\n');
    table_row(&table, "option of a system allocator", "meaning", NULL);
    for (size_t i = 0; peer_at(i); i++)
        add_setting_rows(&table, peer_at(i));
    table_print(&table, stdout);
    puts("\n-a all names every built-in, -a 'explicit:fit=*' every value of an option,\n"
         "-a system every installed system allocator with its main settings,\nand -a PATH your own "
         "file or folder.");
}

static void print_json(void)
{
    fputs("{\"allocators\": [", stdout);
    for (size_t i = 0; mms_design_at(i); i++) {
        const MmsDesign *design = mms_design_at(i);
        printf("%s\n{\"name\": \"%s\", \"kind\": \"built-in\", \"summary\": \"%s\", \"options\": {",
               i ? "," : "", design->name, design->summary);
        for (size_t j = 0; j < MMS_MAX_OPTIONS && design->options[j]; j++) {
            printf("%s\"%s\": [", j ? ", " : "", design->options[j]->key);
            for (size_t k = 0; k < MMS_MAX_VALUES && design->options[j]->values[k]; k++)
                printf("%s\"%s\"", k ? ", " : "", design->options[j]->values[k]);
            putchar(']');
        }
        fputs("}}", stdout);
    }
    for (size_t i = 0; peer_at(i); i++) {
        const Peer *peer = peer_at(i);
        printf(",\n{\"name\": \"%s\", \"kind\": \"system\", \"summary\": \"%s\", \"package\": "
               "\"%s\", \"installed\": %s, \"settings\": {",
               peer->name, peer->summary, peer->package,
               peer_installation(peer)->library ? "true" : "false");
        const char *comma = "";
        for (const Setting *setting = peer->settings; setting->key; setting++) {
            if (peer_knows(peer, setting)) {
                printf("%s\"%s\": \"%s\"", comma, setting->key, setting->values);
                comma = ", ";
            }
        }
        fputs("}}", stdout);
    }
    puts("\n]}");
}

static int run(const Options *options)
{
    (options->json ? print_json : print_tables)();
    return EXIT_OK;
}

const Command list_command = {
    .name = "list",
    .operands = "",
    .summary = "show the allocators and their options",
    .example = "list",
    .flags = {flags},
    .run = run,
};

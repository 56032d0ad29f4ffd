#include "sim/cli/cli.h"
#include "sim/io/json_writer.h"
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

static void open_allocator(JsonWriter *json, const char *name, const char *kind,
                           const char *summary)
{
    emit_line(json, 0);
    emit_object(json, NULL);
    emit_text(json, "name", name);
    emit_text(json, "kind", kind);
    emit_text(json, "summary", summary);
}

static void emit_design(JsonWriter *json, const MmsDesign *design)
{
    open_allocator(json, design->name, "built-in", design->summary);
    emit_object(json, "options");
    for (size_t i = 0; i < MMS_MAX_OPTIONS && design->options[i]; i++) {
        emit_list(json, design->options[i]->key);
        for (size_t j = 0; j < MMS_MAX_VALUES && design->options[i]->values[j]; j++)
            emit_text(json, NULL, design->options[i]->values[j]);
        emit_end(json);
    }
    emit_end(json);
    emit_end(json);
}

static void emit_peer(JsonWriter *json, const Peer *peer)
{
    open_allocator(json, peer->name, "system", peer->summary);
    emit_text(json, "package", peer->package);
    emit_bool(json, "installed", peer_installation(peer)->library != NULL);
    emit_object(json, "settings");
    for (const Setting *setting = peer->settings; setting->key; setting++) {
        if (peer_knows(peer, setting))
            emit_text(json, setting->key, setting->values);
    }
    emit_end(json);
    emit_end(json);
}

static void print_json(void)
{
    JsonWriter *json = &(JsonWriter){.out = stdout};
    emit_object(json, NULL);
    emit_list(json, "allocators");
    for (size_t i = 0; mms_design_at(i); i++)
        emit_design(json, mms_design_at(i));
    for (size_t i = 0; peer_at(i); i++)
        emit_peer(json, peer_at(i));
    emit_line(json, 0);
    emit_end(json);
    emit_end(json);
    putchar('\n');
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

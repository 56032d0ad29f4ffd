/* The tables of a JSON trace, which its reader and its writer share. */
#ifndef SIM_TRACE_FORMATS_JSON_TABLES_H
#define SIM_TRACE_FORMATS_JSON_TABLES_H

typedef enum {
    TABLE_FRAMES,
    TABLE_NODES,
    TABLE_ENDS,
    TABLE_FAILED,
    TABLE_TOUCHED,
    TABLE_TRIMS,
    JSON_TABLES
} JsonTable;

static inline const char *json_table_key(JsonTable table)
{
    static const char *const keys[JSON_TABLES] = {"stack_frames",  "stack_nodes",
                                                  "thread_ends",   "failed_requests",
                                                  "touched_bytes", "malloc_trims"};
    return keys[table];
}

#endif

/* The JSON form of an Adapter, which docs/schema/adapter.json describes. */
#ifndef SIM_ADAPTER_JSON_H
#define SIM_ADAPTER_JSON_H

#include "sim/adapter/adapter.h"

/* Returns the text, which the caller frees. It names the current folder as the one that its paths
 * start from, so it works from any other. */
char *adapter_json(const Adapter *adapter);

/* Reads an adapter, and makes its paths start from the current folder. `folder` replaces the one
 * that the file names, unless it is NULL. The caller frees the adapter even after a failure. */
bool adapter_read(const char *path, const char *folder, Adapter *adapter, Error *error);

#endif

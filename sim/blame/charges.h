/* Charges each pinned hole to blocks, and sums the charges up by site and by stack. */
#ifndef SIM_BLAME_CHARGES_H
#define SIM_BLAME_CHARGES_H

#include "sim/blame/census.h"
#include "sim/blame/findings.h"
#include "sim/explain/sites.h"

/* Fills in the sites, the stacks and the picture of findings whose moment is set. Blocks that are
 * freed after `teardown` operations count as never freed. Returns the rank of each site, which the
 * caller frees; that of a site without live blocks is UINT32_MAX. */
uint32_t *charge_sites(const SiteMap *map, const Pieces *pieces, size_t teardown,
                       Findings *findings);

#endif

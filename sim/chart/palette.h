/* A colour, a marker and a short name for each allocator, the same in every chart. */
#ifndef SIM_CHART_PALETTE_H
#define SIM_CHART_PALETTE_H

#include "sim/result/names.h"
#include "sim/result/summary.h"

typedef struct {
    Summaries allocators;
    size_t *styles; /* for each of them */
    ShortNames names;
} Palette;

Palette palette_for(const Results *results);
void palette_free(Palette *palette);

size_t style_of(const Palette *palette, const char *allocator);
uint32_t colour_of_style(size_t style); /* as 0xRRGGBB */

#endif

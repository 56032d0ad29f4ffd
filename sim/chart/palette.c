#include "sim/chart/palette.h"

#include "allocator/mmsim.h"

/* These come from Okabe and Ito's and Paul Tol's schemes for colour-blind readers. Nobody can tell
 * so many colours apart, so the scripts also vary markers with the style's number. */
static const uint32_t colours[] = {0x0072b2, 0x000000, 0xe69f00, 0x56b4e9, 0x009e73, 0xd55e00,
                                   0xcc79a7, 0x999933, 0x332288, 0x882255, 0x44aa99, 0x777777,
                                   0xaa4499, 0x117733, 0xcc6677, 0x663300};

enum { STYLES = COUNT_OF(colours) };

/* An allocator that is known by name has a style of its own, whatever it is compared with. */
static size_t own_style(const char *allocator)
{
    static const char *const system_names[] = {"libc", "jemalloc", "mimalloc", "tcmalloc"};
    size_t style = 0;
    for (; mms_design_at(style); style++) {
        if (strcmp(mms_design_at(style)->name, allocator) == 0)
            return style;
    }
    for (size_t i = 0; i < COUNT_OF(system_names); i++) {
        if (strcmp(system_names[i], allocator) == 0)
            return style + i;
    }
    return SIZE_MAX;
}

/* Allocators with no style of their own get those that are left, the most distinct first. */
Palette palette_for(const Results *results)
{
    static const uint8_t preferred[STYLES] = {5, 4, 2, 6, 3, 8, 1, 7, 9, 10, 15, 12, 13, 14, 11, 0};
    Palette palette = {.allocators = summarize(results), .names = short_names_for(results)};
    const size_t count = palette.allocators.count;
    bool taken[STYLES] = {false};
    palette.styles = must_alloc(count, sizeof *palette.styles);
    for (size_t i = 0; i < count; i++) {
        palette.styles[i] = own_style(palette.allocators.items[i].allocator);
        if (palette.styles[i] < STYLES)
            taken[palette.styles[i]] = true;
    }
    for (size_t i = 0, next = 0; i < count; i++) {
        for (; palette.styles[i] == SIZE_MAX; next++) {
            if (next >= STYLES || !taken[preferred[next]])
                palette.styles[i] = next < STYLES ? preferred[next] : next;
        }
    }
    return palette;
}

void palette_free(Palette *palette)
{
    free(palette->allocators.items);
    free(palette->styles);
    short_names_free(&palette->names);
}

size_t style_of(const Palette *palette, const char *allocator)
{
    size_t i = 0;
    while (strcmp(palette->allocators.items[i].allocator, allocator) != 0)
        i++;
    return palette->styles[i];
}

uint32_t colour_of_style(size_t style)
{
    return colours[style % STYLES];
}

/* Gnuplot gives every point its place on the page, to a hundredth of a pixel. Steps from one point
 * to the next are far more alike, so they compress to a fraction of that. Any tag that does not
 * look as expected is copied as it is. A name in a chart cannot pass for a tag, since its "<" is
 * escaped. */
#include "sim/chart/compact_svg.h"

#include "sim/io/output.h"

enum { STEPS_PER_PIXEL = 5 };

/* Writes the points up to the closing quote as a relative path. */
static void put_steps(FILE *out, const char *at)
{
    long last[2] = {0, 0};
    for (char command = 'm'; *at != '\'';) {
        char *end = NULL;
        const long x = lround(STEPS_PER_PIXEL * strtod(at, &end));
        if (end == at || *end != ',') {
            if (*at == 'M')
                command = 'm';
            at++;
            continue;
        }
        const long y = lround(STEPS_PER_PIXEL * strtod(end + 1, &end));
        if (command == 'm' || x != last[0] || y != last[1])
            fprintf(out, "%c%g,%g", command, (double)(x - last[0]) / STEPS_PER_PIXEL,
                    (double)(y - last[1]) / STEPS_PER_PIXEL);
        last[0] = x;
        last[1] = y;
        command = ' ';
        at = end;
    }
}

/* Returns where the value of a tag's attribute starts, if it holds only straight lines. */
static const char *straight_lines(Span tag, const char *opening, const char *attribute)
{
    const char *found = take_text(&tag, opening) ? memmem(tag.at, (size_t)(tag.end - tag.at),
                                                          attribute, strlen(attribute))
                                                 : NULL;
    if (!found)
        return NULL;
    const char *value = found + strlen(attribute);
    return value[strspn(value, "0123456789.,-ML \t\n")] == '\'' ? value : NULL;
}

static void put_tag(FILE *out, Span tag)
{
    static const char path_data[] = " d='";
    static const char polygon_data[] = " points = '";
    const char *path = straight_lines(tag, "<path stroke=", path_data);
    const char *polygon = straight_lines(tag, "<polygon", polygon_data);
    if (path || polygon) {
        const char *attributes = strchr(tag.at, ' ');
        const char *end = path ? path - strlen(path_data) : polygon - strlen(polygon_data);
        fprintf(out, "<path%.*s%s", (int)(end - attributes), attributes, path_data);
        put_steps(out, path ? path : polygon);
        tag.at = strchr(path ? path : polygon, '\'');
    }
    fwrite(tag.at, 1, (size_t)(tag.end - tag.at), out);
}

char *compact_svg(const Chart *chart)
{
    char *svg = must_format("%.*s", (int)chart->image_length, chart->image);
    TextStream text;
    FILE *out = text_open(&text);
    for (const char *at = svg; *at;) {
        const char *end = *at == '<' ? at + strcspn(at, ">") : strchrnul(at, '<');
        end += *end == '>';
        const char *next = end + strspn(end, " \t\n");
        const bool is_empty_group = strncmp(at, "<g ", 3) == 0 && strncmp(next, "</g>", 4) == 0;
        if (is_empty_group)
            end = next + strlen("</g>");
        else if (at + strspn(at, "\t\n") != end)
            put_tag(out, (Span){at, end});
        at = end;
    }
    free(svg);
    return text_close(&text);
}

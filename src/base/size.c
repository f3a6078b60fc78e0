#include "base/size.h"

#include <stdio.h>

mv_range mv_range_split(size_t total, size_t grain, size_t parts, size_t index)
{
    const size_t grains = mv_div_up(total, grain);
    const size_t each = grains / parts, extra = grains % parts;
    const size_t start = index * each + mv_min(index, extra);
    const size_t first = mv_min(start * grain, total);
    const size_t end = mv_min((start + each + (index < extra)) * grain, total);
    return (mv_range){first, end - first};
}

mv_bytes_text mv_format_bytes(size_t bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; value >= 999.5; unit++)
        value /= 1000;
    mv_bytes_text result;
    snprintf(result.text, sizeof result.text, "%.*f %s", unit > 0 && value < 99.95, value,
             units[unit]);
    return result;
}

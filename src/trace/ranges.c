#include "trace/ranges.h"

#include <string.h>

bool ranges_apply(struct ranges *ranges, const imiv_record *record)
{
    struct range change = {record->address, record->address + record->value};
    struct range *all = ranges->ranges;
    if (record->value == 0)
        return true;
    /* The ranges from `first` to before `last` touch the change, and give way to at most two. */
    size_t first = 0;
    while (first < ranges->count && all[first].end < change.begin)
        first++;
    size_t last = first;
    while (last < ranges->count && all[last].begin <= change.end)
        last++;
    struct range span = change;
    if (last > first)
        span = (struct range){min_u64(change.begin, all[first].begin),
                              max_u64(change.end, all[last - 1].end)};
    struct range kept[2] = {span};
    size_t count = record->operation == IMIV_PM;
    if (record->operation == IMIV_UNPM && span.begin < change.begin)
        kept[count++] = (struct range){span.begin, change.begin};
    if (record->operation == IMIV_UNPM && span.end > change.end)
        kept[count++] = (struct range){change.end, span.end};
    if (ranges->count - (last - first) + count > MAX_RANGES)
        return false;
    memmove(all + first + count, all + last, (ranges->count - last) * sizeof *all);
    memcpy(all + first, kept, count * sizeof *all);
    ranges->count += count - (last - first);
    return true;
}

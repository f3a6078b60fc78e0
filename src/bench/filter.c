#include "bench/filter.h"

#include <string.h>

#include "base/size.h"

static const char *const names[] = {"check",  "cols",  "experiment", "isa",     "matrices",
                                    "matrix", "mode",  "n",          "profile", "quant",
                                    "ranks",  "rows",  "rtt_ms",     "scaling", "server_threads",
                                    "shape",  "table", "threads",    "tokens",  "vectors"};

/* The item after this one, or NULL. */
static const char *next_item(const char *item)
{
    const char *comma = strchr(item, ',');
    return comma ? comma + 1 : NULL;
}

/* The item's value if it has this name, or NULL. */
static const char *value_for(const char *item, const char *name)
{
    const size_t length = strlen(name);
    return strncmp(item, name, length) == 0 && item[length] == '=' ? item + length + 1 : NULL;
}

mv_status mv_filter_check(const char *filter)
{
    for (const char *item = filter; item; item = next_item(item)) {
        char valid[MV_MESSAGE_MAX] = "";
        bool known = false;
        for (size_t i = 0; i < MV_COUNT(names); i++) {
            known = known || value_for(item, names[i]);
            mv_append_word(valid, names[i]);
        }
        if (!known)
            return mv_fail(MV_INVALID, "--only takes NAME=VALUE,..., not '%.*s': the names are %s",
                           (int)mv_min(strcspn(item, ","), 40), item, valid);
    }
    return MV_OK;
}

bool mv_filter_knows(const char *name)
{
    for (size_t i = 0; i < MV_COUNT(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

static bool allows(const char *filter, const char *name, const char *actual)
{
    bool mentioned = false;
    for (const char *item = filter; item; item = next_item(item)) {
        const char *value = value_for(item, name);
        if (value && strcspn(value, ",") == strlen(actual) &&
            strncmp(value, actual, strlen(actual)) == 0)
            return true;
        mentioned = mentioned || value;
    }
    return !mentioned;
}

bool mv_filter_passes(const char *filter, const json_t *point)
{
    bool passes = allows(filter, "experiment", mv_member_text(point, "experiment"));
    for (size_t i = 0; passes && i < MV_COUNT(names); i++) {
        const json_t *value = mv_point_parameter(point, names[i]);
        passes = !value || allows(filter, names[i], mv_value_text(value).text);
    }
    return passes;
}

#include "cli/values.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool in_range(const cli_option *option, double value)
{
    return value >= option->min && (option->max == 0 || value <= option->max);
}

static mv_status refuse(const cli_option *option, const char *text, const char *wanted)
{
    if (option->max == 0)
        return mv_fail(MV_INVALID, "%s takes %s from %.15g up, not '%s'", option->name, wanted,
                       option->min, text);
    return mv_fail(MV_INVALID, "%s takes %s from %.15g to %.15g, not '%s'", option->name, wanted,
                   option->min, option->max, text);
}

/* Reads decimal digits. Returns what follows them, or NULL if there are none or too many. */
static const char *read_digits(const char *text, size_t *value)
{
    if (!isdigit((unsigned char)*text))
        return NULL;
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return errno ? NULL : end;
}

static mv_status read_size(const cli_option *option, const char *text)
{
    const char *end = read_digits(text, option->size);
    if (!end || *end || !in_range(option, (double)*option->size))
        return refuse(option, text, "a whole number");
    return MV_OK;
}

static mv_status read_list(const cli_option *option, const char *text)
{
    cli_list *list = option->list;
    list->count = 0;
    for (const char *next = text;; next++) {
        if (list->count == CLI_LIST_MAX)
            return mv_fail(MV_INVALID, "%s takes at most %d values", option->name, CLI_LIST_MAX);
        size_t *value = &list->values[list->count++];
        next = read_digits(next + strspn(next, " "), value);
        if (!next || (*next && *next != ',') || !in_range(option, (double)*value))
            return refuse(option, text, "a comma-separated list of whole numbers");
        if (!*next)
            return MV_OK;
    }
}

static mv_status read_real(const cli_option *option, const char *text)
{
    char *end;
    *option->real = strtod(text, &end);
    if (end == text || *end || !isfinite(*option->real) || !in_range(option, *option->real))
        return refuse(option, text, "a number");
    return MV_OK;
}

static mv_status read_bytes(const cli_option *option, const char *text)
{
    static const char units[] = "KMGT";
    char *end;
    double value = strtod(text, &end);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        value = ldexp(value, 10 * (int)(unit - units + 1));
        end += end[1] == 'i' ? 2 : 1;
    }
    if ((*end && strcasecmp(end, "B") != 0) || !(value >= 1 && value < 0x1p62))
        return mv_fail(MV_INVALID, "%s takes a size such as 512M or 4G, not '%s'", option->name,
                       text);
    *option->bytes = (size_t)value;
    return MV_OK;
}

static mv_status read_choice(const cli_option *option, const char *text)
{
    char valid[MV_MESSAGE_MAX] = "";
    for (int i = 0; option->choices[i]; i++) {
        if (strcmp(text, option->choices[i]) == 0) {
            *option->choice = i;
            return MV_OK;
        }
        mv_append_word(valid, option->choices[i]);
    }
    return mv_fail(MV_INVALID, "%s cannot be '%s': choose from %s", option->name, text, valid);
}

mv_status cli_value_read(const cli_option *option, const char *text)
{
    if (option->size)
        return read_size(option, text);
    if (option->list)
        return read_list(option, text);
    if (option->real)
        return read_real(option, text);
    if (option->bytes)
        return read_bytes(option, text);
    if (option->choice)
        return read_choice(option, text);
    *option->text = text;
    return MV_OK;
}

void cli_value_describe(const cli_option *option)
{
    if (option->choice) {
        for (int i = 0; option->choices[i]; i++)
            printf("%s%s", i ? ", " : ": ", option->choices[i]);
        if (*option->choice >= 0 && option->name[0] == '-')
            printf(" (default %s)", option->choices[*option->choice]);
    } else if (option->size && *option->size) {
        printf(" (default %zu)", *option->size);
    } else if (option->bytes && *option->bytes) {
        printf(" (default %zuM)", *option->bytes >> 20);
    } else if (option->real && *option->real != 0) {
        printf(" (default %g)", *option->real);
    }
}

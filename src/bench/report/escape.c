#include "bench/report/escape.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <utf8proc.h>

/* Reads a character and moves past it. */
static int next(const char **text)
{
    utf8proc_int32_t c;
    const utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)*text, -1, &c);
    *text += length > 0 ? length : 1;
    if (length <= 0)
        return '?';
    return utf8proc_category(c) == UTF8PROC_CATEGORY_CC ? ' ' : c;
}

static void put(FILE *out, int c)
{
    utf8proc_uint8_t bytes[4];
    fwrite(bytes, 1, (size_t)utf8proc_encode_char(c, bytes), out);
}

static bool is_one_of(int c, const char *set)
{
    return c < 128 && strchr(set, c);
}

void mv_write_markdown(FILE *out, const char *text)
{
    while (*text) {
        const int c = next(&text);
        if (is_one_of(c, "\\`*_[]<>|&~$"))
            fputc('\\', out);
        put(out, c);
    }
}

void mv_write_csv(FILE *out, const char *text)
{
    const bool quoted = strpbrk(text, ",\"") != NULL;
    if (quoted)
        fputc('"', out);
    for (bool leading = true; *text;) {
        const int c = next(&text);
        if (leading && is_one_of(c, "=+-@"))
            fputc('\'', out);
        leading = leading && c == ' ';
        if (c == '"')
            fputc('"', out);
        put(out, c);
    }
    if (quoted)
        fputc('"', out);
}

void mv_write_latex(FILE *out, const char *text)
{
    while (*text) {
        const int c = next(&text);
        if (c > 0xff)
            fprintf(out, "(U+%04X)", (unsigned)c);
        else if (is_one_of(c, "#$%&_{}"))
            fprintf(out, "\\%c", c);
        else if (is_one_of(c, "\\^~"))
            fprintf(out, "\\symbol{%d}", c);
        else if (is_one_of(c, "[]*")) /* after a row's end these would be its arguments */
            fprintf(out, "{%c}", c);
        else if (is_one_of(c, "-<>,`'!?") && is_one_of(*text, "-<>,`'") && *text) /* ligatures */
            fprintf(out, "%c{}", c);
        else
            put(out, c);
    }
}

void mv_write_gnuplot(FILE *out, const char *text)
{
    fputc('"', out);
    while (*text) {
        const int c = next(&text);
        /* Octal escapes are read after backquotes and macros are expanded. One that starts with
         * a zero has four digits. */
        if (c < 128 && !isalnum(c) && !is_one_of(c, " ,.:=-+/()_"))
            fprintf(out, c < 0100 ? "\\%04o" : "\\%03o", (unsigned)c);
        else
            put(out, c);
    }
    fputc('"', out);
}

/* A checkpoint's JSON, parsed within limits. Every number is read as a real, as these files hold
 * integers beyond 64 bits. */
#ifndef MV_IMPORT_JSON_H
#define MV_IMPORT_JSON_H

#include <jansson.h>
#include <stdbool.h>

#include "base/error.h"
#include "model/text.h"

enum {
    MV_JSON_BYTES_MAX = 1 << 26,
    MV_JSON_VALUES_MAX = 3000000, /* counted as commas and opening brackets */
    MV_JSON_DEPTH_MAX = 32,
};

/* The text must be one object, and no object in it may have more than `members_max` members.
 * After a failure *object is NULL. */
mv_status mv_json_parse(json_t **object, const char *text, size_t length, size_t members_max);

/* A checkpoint's text file, in any encoding that mv_text_decode takes. Messages name the file. */
mv_status mv_json_read_text(mv_text *text, const char *path);
mv_status mv_json_load(json_t **object, const char *path, size_t members_max);

/* A member, or NULL if it is missing or null, or if `object` is not an object. */
json_t *mv_json_get(const json_t *object, const char *key);

/* Whether a member is this string. */
bool mv_json_is(const json_t *object, const char *key, const char *text);

/* Whether the value is a whole number from 0 to 2^53, which is then stored. */
bool mv_json_whole(const json_t *value, size_t *size);

/* A missing or null member leaves the destination as it is. One of another type is refused. */
mv_status mv_json_size(const json_t *object, const char *key, size_t *size);
mv_status mv_json_real(const json_t *object, const char *key, double *real);
mv_status mv_json_flag(const json_t *object, const char *key, bool *flag);
mv_status mv_json_text(const json_t *object, const char *key, const char **text);

/* A string member for a message, or "?". */
const char *mv_json_name(const json_t *object, const char *key);

#endif

#include "import/json.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "import/input.h"

/* Parsed values take far more memory and time than their text, so they are counted first. */
static mv_status check_limits(const char *text, size_t length, size_t members_max)
{
    size_t values = 0, depth = 0, members[MV_JSON_DEPTH_MAX + 1] = {0};
    bool quoted = false;
    for (size_t i = 0; i < length; i++) {
        const char c = text[i];
        quoted ^= c == '"';
        if (quoted) {
            i += c == '\\';
            continue;
        }
        const bool opens = c == '[' || c == '{';
        values += opens || c == ',';
        depth += opens;
        depth -= depth > 0 && (c == ']' || c == '}');
        if (depth > MV_JSON_DEPTH_MAX)
            return mv_fail(MV_INVALID, "the JSON is nested beyond the limit of %d levels",
                           MV_JSON_DEPTH_MAX);
        members[depth] = opens ? 0 : members[depth] + (c == ':');
        if (members[depth] > members_max)
            return mv_fail(MV_INVALID, "a JSON object has more members than the limit of %zu",
                           members_max);
    }
    if (values > MV_JSON_VALUES_MAX)
        return mv_fail(MV_INVALID, "the JSON has %zu values: the limit is %d", values,
                       MV_JSON_VALUES_MAX);
    return MV_OK;
}

mv_status mv_json_parse(json_t **object, const char *text, size_t length, size_t members_max)
{
    *object = NULL;
    const mv_status status = check_limits(text, length, members_max);
    if (status != MV_OK)
        return status;
    json_error_t error;
    json_t *root = json_loadb(text, length, JSON_DECODE_INT_AS_REAL, &error);
    if (!root && json_error_code(&error) == json_error_premature_end_of_input)
        return mv_fail(MV_INVALID, "the JSON is truncated: it ends early, at line %d", error.line);
    if (!root)
        return mv_fail(MV_INVALID, "invalid JSON at line %d, column %d: %s", error.line,
                       error.column, error.text);
    if (!json_is_object(root)) {
        json_decref(root);
        return mv_fail(MV_INVALID, "the JSON is not an object");
    }
    *object = root;
    return MV_OK;
}

static mv_status decode(mv_text *text, const mv_input *input)
{
    if (input->bytes > MV_JSON_BYTES_MAX)
        return mv_fail(MV_INVALID, "the file has %zu bytes: the limit is %d", input->bytes,
                       MV_JSON_BYTES_MAX);
    char *bytes = mv_alloc(input->bytes, 1);
    mv_status status = bytes ? mv_input_read(input, 0, bytes, input->bytes) : MV_FAILED;
    if (status == MV_OK)
        status = mv_text_decode(text, bytes, input->bytes);
    mv_free(bytes);
    return status;
}

mv_status mv_json_read_text(mv_text *text, const char *path)
{
    *text = (mv_text){0};
    mv_input input;
    mv_status status = mv_input_open(&input, path);
    if (status == MV_OK)
        status = mv_error_in(decode(text, &input), path);
    mv_input_close(&input);
    return status;
}

mv_status mv_json_load(json_t **object, const char *path, size_t members_max)
{
    *object = NULL;
    mv_text text;
    mv_status status = mv_json_read_text(&text, path);
    if (status == MV_OK)
        status = mv_error_in(mv_json_parse(object, text.data, text.length, members_max), path);
    mv_text_release(&text);
    return status;
}

json_t *mv_json_get(const json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    return json_is_null(value) ? NULL : value;
}

bool mv_json_is(const json_t *object, const char *key, const char *text)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value && strcmp(value, text) == 0;
}

bool mv_json_whole(const json_t *value, size_t *size)
{
    const double real = json_number_value(value);
    if (!json_is_number(value) || real < 0 || real > 0x1p53 || real != floor(real))
        return false;
    *size = (size_t)real;
    return true;
}

mv_status mv_json_size(const json_t *object, const char *key, size_t *size)
{
    const json_t *value = mv_json_get(object, key);
    if (value && !mv_json_whole(value, size))
        return mv_fail(MV_INVALID, "%s must be a whole number", key);
    return MV_OK;
}

mv_status mv_json_real(const json_t *object, const char *key, double *real)
{
    const json_t *value = mv_json_get(object, key);
    if (value && !json_is_number(value))
        return mv_fail(MV_INVALID, "%s must be a number", key);
    if (value)
        *real = json_number_value(value);
    return MV_OK;
}

mv_status mv_json_flag(const json_t *object, const char *key, bool *flag)
{
    const json_t *value = mv_json_get(object, key);
    if (value && !json_is_boolean(value))
        return mv_fail(MV_INVALID, "%s must be true or false", key);
    if (value)
        *flag = json_is_true(value);
    return MV_OK;
}

mv_status mv_json_text(const json_t *object, const char *key, const char **text)
{
    const json_t *value = mv_json_get(object, key);
    if (value && !json_is_string(value))
        return mv_fail(MV_INVALID, "%s must be a string", key);
    if (value)
        *text = json_string_value(value);
    return MV_OK;
}

const char *mv_json_name(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "?";
}

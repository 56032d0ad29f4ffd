#include "sim/result/saved.h"

#include "sim/io/json.h"
#include "sim/result/fields.h"
#include "sim/wire/plan.h"

#include <malloc.h>
#include <sys/stat.h>

enum { LARGEST_FILE = 512 << 20 };

static bool read_status(const char *text, Status *status)
{
    for (*status = STATUS_OK; *status < STATUSES; ++*status) {
        if (strcmp(text, status_name(*status)) == 0)
            return true;
    }
    *status = STATUS_OK;
    return false;
}

static FailureKind kind_named(const char *text)
{
    FailureKind kind = FAILURE_KINDS - 1;
    while (kind != KIND_UNKNOWN && strcmp(text, failure_kind_name(kind)) != 0)
        kind--;
    return kind;
}

static bool read_field(const Field *field, const json_t *value, void *place)
{
    const char *text = json_string_value(value);
    switch (field->type) {
    case FIELD_STRING:
        *(char **)place = text ? must_copy(text) : NULL;
        return text != NULL;
    case FIELD_CHARS:
        return text && snprintf(place, field->size, "%s", text) >= 0;
    case FIELD_STATUS:
        return text && read_status(text, place);
    case FIELD_KIND:
        *(FailureKind *)place = kind_named(text ? text : "");
        return text != NULL;
    case FIELD_BOOL:
        *(bool *)place = json_is_true(value);
        return json_is_boolean(value);
    case FIELD_TRUTH:
        *(double *)place = json_is_true(value);
        return json_is_boolean(value);
    case FIELD_EXACT:
        return json_whole_number(value, place) == NULL;
    default:
        *(double *)place = json_number_value(value);
        return json_is_number(value) && *(double *)place >= 0 && *(double *)place <= 0x1p64;
    }
}

/* Returns NULL, or the name of a field that holds the wrong thing. */
static const char *read_fields(const Field *fields, const json_t *object, void *record)
{
    for (const Field *field = fields; field->name; field++) {
        const json_t *parent = field->group ? json_object_get(object, field->group) : object;
        const json_t *value = json_object_get(parent, field->name);
        if (value && !json_is_null(value) &&
            !read_field(field, value, (char *)record + field->offset))
            return field->name;
    }
    return NULL;
}

static const char *read_result(const json_t *object, Result *result)
{
    *result = (Result){.align = 16, .weight = WEIGHT_BOTH, .figures = no_figures()};
    const char *wrong = read_fields(result_fields, object, result);
    if (wrong)
        return wrong;
    if (!result->trace || !result->allocator || !result->heap)
        return !result->trace ? "trace" : !result->allocator ? "allocator" : "heap";
    if (!json_is_string(json_object_get(object, "status")))
        return "status";
    if (!result->threads)
        result->threads = must_copy("one");
    if (!result->target)
        result->target = must_copy("native");
    if (!isnan(result->figures.ops_per_second) && isnan(result->figures.timing_method))
        result->figures.timing_method = TIMING_OF_1_0;
    if (result->status == STATUS_OK)
        return NULL;
    result->failure = must_alloc(1, sizeof *result->failure);
    *result->failure = no_failure();
    return read_fields(failure_fields, json_object_get(object, "failure"), result->failure);
}

static bool read_document(const char *path, const json_t *document, Results *results, Error *error)
{
    const json_t *format = json_object_get(document, "format");
    const json_t *list = json_object_get(document, "results");
    if (!json_is_number(format) || !json_is_array(list))
        return FAIL(error, "%s: not saved results: it needs \"format\" and \"results\"", path);
    if (json_number_value(format) != RESULTS_FORMAT)
        return FAIL(error, "%s: saved in format %g, but this mmsim reads format %d", path,
                    json_number_value(format), RESULTS_FORMAT);
    for (size_t i = 0; i < json_array_size(list); i++) {
        Result result;
        const char *wrong = read_result(json_array_get(list, i), &result);
        if (wrong) {
            result_free(&result);
            return FAIL(error, "%s: in result %zu, \"%s\" is missing or invalid", path, i + 1,
                        wrong);
        }
        PUSH(*results, result);
    }
    return true;
}

bool starts_like_results(Span text)
{
    while (!span_empty(text) && strchr("{ \t\n", *text.at))
        text.at++;
    return span_find(text, "\"allocator\"") &&
           (take_text(&text, "\"format\"") || take_text(&text, "\"results\"") ||
            take_text(&text, "\"comparison\""));
}

bool holds_saved_results(const char *path)
{
    struct stat file;
    const bool is_pipe =
        strcmp(path, "-") == 0 || (stat(path, &file) == 0 && S_ISFIFO(file.st_mode));
    if (!is_pipe && (stat(path, &file) != 0 || !S_ISREG(file.st_mode)))
        return false;
    Input input;
    Error ignored;
    const bool opened = input_open(&input, path, &ignored);
    const bool holds = opened && starts_like_results(input.window);
    if (opened && is_pipe)
        input_put_back(&input);
    else
        input_close(&input);
    return holds;
}

bool results_load(const char *path, Results *results, Error *error)
{
    Input input;
    json_t *document = input_open(&input, path, error) && input_all(&input, LARGEST_FILE)
                           ? json_parse(&input, input.window)
                           : NULL;
    input_close(&input);
    const bool read = document && read_document(path, document, results, error);
    json_decref(document);
    /* The document took many times the memory of its results. Each worker is a fork of this
     * process, and would have to copy the page tables of all that. */
    malloc_trim(0);
    return read;
}

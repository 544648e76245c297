/* Hands write_c3d a case of `c3dschema conform --writer`: from_json JSON OUT
 *
 * It finds values in the kit's own JSON, which is always well-formed. It is not a JSON parser, and
 * frees nothing: your exporter needs none of this file.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "write_c3d.h"

static const char *skip_spaces(const char *at) { return at + strspn(at, " \r\n"); }

/* The comma, colon or bracket that ends the value which starts here. */
static const char *end_of(const char *at) {
    for (int depth = 0; depth || !strchr(",:]}", *at); at++) {
        if (*at == '"')
            while (*++at != '"') at += *at == '\\';
        depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
    }
    return at;
}

/* The items of an array, or the keys and values of an object by turns. NULL follows the last. */
static const char *first(const char *at) {
    at = at ? skip_spaces(at + 1) : NULL;
    return at && !strchr("]}", *at) ? at : NULL;
}

static const char *next(const char *at) {
    at = end_of(at);
    return strchr(",:", *at) ? skip_spaces(at + 1) : NULL;
}

static int length(const char *array) {
    int count = 0;
    for (const char *at = first(array); at; at = next(at)) count++;
    return count;
}

static const char *member(const char *object, const char *key) {
    for (const char *at = first(object); at; at = next(next(at)))
        if (!strncmp(at + 1, key, strlen(key)) && at[strlen(key) + 1] == '"') return next(at);
    return NULL;
}

static const char *text(const char *at) {
    if (!at) return "";
    char *start = calloc(end_of(at) - at, 1), *to = start;
    for (at++; *at != '"'; at++) {
        unsigned code;
        if (sscanf(at, "\\u%4x", &code) != 1) {
            *to++ = *(at += *at == '\\');
            continue;
        }
        /* As UTF-8. */
        if (code >= 0x800) *to++ = (char)(0xE0 | code >> 12);
        *to++ = (char)(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
        *to++ = (char)(0x80 | (code & 0x3F));
        at += 5;
    }
    return start;
}

/* The texts of an array; with a `key`, that member of each of its objects. */
static const char **texts(const char *array, const char *key) {
    const char **all = calloc(length(array) + 1, sizeof *all), **to = all;
    for (const char *at = first(array); at; at = next(at)) *to++ = text(key ? member(at, key) : at);
    return all;
}

/* All the numbers of nested arrays, with NAN for null. */
static const float *numbers(const char *at, size_t count) {
    float *all = calloc(count + 1, sizeof *all);
    for (size_t i = 0; i < count; i++) {
        at += strspn(at, "[], \r\n");
        all[i] = *at == 'n' ? NAN : strtof(at, NULL);
        at = end_of(at);
    }
    return all;
}

static const char *contents(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END)) return NULL;
    size_t size = (size_t)ftell(file);
    char *all = calloc(size + 1, 1);
    rewind(file);
    return fread(all, 1, size, file) == size ? all : NULL;
}

int main(int count, char **words) {
    const char *json = count == 3 ? contents(words[1]) : NULL;
    if (!json) return fputs("usage: from_json JSON OUT\n", stderr), 2;
    const char *points = member(json, "points"), *analog = member(json, "analog");
    const char *events = member(json, "events");

    Trial t = {0};
    t.frames = atoi(member(json, "frame_count"));
    t.first_frame = atoi(member(json, "first_frame"));
    t.rate = strtof(member(points, "rate"), NULL);

    t.points = length(member(points, "labels"));
    t.point_labels = texts(member(points, "labels"), NULL);
    t.point_units = t.points ? text(member(points, "units")) : "mm";
    t.xyz = numbers(member(points, "xyz"), (size_t)t.frames * t.points * 3);

    t.channels = length(member(analog, "labels"));
    t.samples = t.frames ? length(member(analog, "values")) / t.frames : 0;
    t.channel_labels = texts(member(analog, "labels"), NULL);
    t.channel_units = texts(member(analog, "units"), NULL);
    t.values = numbers(member(analog, "values"), (size_t)t.frames * t.samples * t.channels);

    t.events = length(events);
    t.event_labels = texts(events, "label");
    t.event_contexts = texts(events, "context");
    t.event_subjects = texts(events, "subject");
    t.event_descriptions = texts(events, "description");
    double *time = calloc(t.events + 1, sizeof *time);
    t.event_times = time;
    for (const char *at = first(events); at; at = next(at)) *time++ = atof(member(at, "time"));

    const char *problem = write_c3d(&t, words[2]);
    return problem ? (fprintf(stderr, "%s\n", problem), 1) : 0;
}

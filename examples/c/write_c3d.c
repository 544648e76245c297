/* The steps are those of "Write a C3D file" in spec-notes. The numbers are Intel floats. */
#include "write_c3d.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { BLOCK = 512, MAX_BYTE = 255, MAX_WORD = 65535 };
enum { CHAR = -1, BYTE = 1, INT = 2, FLOAT = 4 };
enum { POINT = 1, ANALOG, FORCE_PLATFORM, EVENT, TRIAL };

/* Step 1: numbers, lowest byte first on any machine. */

static FILE *out;
static const char *problem;

static void put_byte(int value) { fputc(value & 0xFF, out); }
static void put_word(long value) { put_byte(value), put_byte(value >> 8); }

static void put_float(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    put_word(bits & 0xFFFF), put_word(bits >> 16);
}

static void pad_block(void) {
    for (long left = -ftell(out) & (BLOCK - 1); left > 0; left--) put_byte(0);
}

static int least(int a, int b) { return a < b ? a : b; }

/* Step 2: records. */

static void put_name(int id, const char *name, long size_after_offset) {
    if (size_after_offset + 2 > MAX_WORD) problem = "a parameter is too large for its record";
    put_byte((int)strlen(name)), put_byte(id), fputs(name, out);
    put_word(size_after_offset + 2);
}

static void put_group(int id, const char *name) { put_name(-id, name, 1), put_byte(0); }

/* The caller then writes the elements, and a 0 for an empty description. */
static void begin(int id, const char *name, int type, int rank, int rows, int columns) {
    long count = (rank > 0 ? rows : 1) * (rank > 1 ? columns : 1);
    if (rows > MAX_BYTE || columns > MAX_BYTE) problem = "a text or a list is longer than 255";
    put_name(id, name, 2 + rank + count * (type == CHAR ? 1 : type) + 1);
    put_byte(type), put_byte(rank);
    if (rank > 0) put_byte(rows);
    if (rank > 1) put_byte(columns);
}

static void put_element(int type, double value) {
    if (type == FLOAT) put_float((float)value);
    else if (type == INT) put_word((long)value);
    else put_byte((int)value);
}

static void put_number(int id, const char *name, int type, double value) {
    begin(id, name, type, 0, 0, 0), put_element(type, value), put_byte(0);
}

/* A list of `texts`, or else of one `value` repeated. After 255 it goes on in NAME2, NAME3 ... */
static void put_list(int id, const char *name, int type, int count, const char **texts, int value) {
    for (int start = 0; start == 0 || start < count; start += MAX_BYTE) {
        char part[32];
        int length = least(count - start, MAX_BYTE), width = 1;
        if (start) sprintf(part, "%s%d", name, start / MAX_BYTE + 1);
        else strcpy(part, name);
        for (int i = start; texts && i < start + length; i++)
            if ((int)strlen(texts[i]) > width) width = (int)strlen(texts[i]);

        if (type == CHAR) begin(id, part, CHAR, 2, width, length);
        else begin(id, part, type, 1, length, 0);
        for (int i = start; i < start + length; i++) {
            if (type == CHAR) fprintf(out, "%-*s", width, texts ? texts[i] : "");
            else put_element(type, value);
        }
        put_byte(0);
    }
}

/* Step 3: the parameters. */

static void put_points(const Trial *t, int data_block) {
    put_group(POINT, "POINT");
    put_number(POINT, "USED", INT, t->points);
    put_number(POINT, "SCALE", FLOAT, -1);
    put_number(POINT, "RATE", FLOAT, t->rate);
    put_number(POINT, "DATA_START", INT, data_block);
    put_number(POINT, "FRAMES", INT, least(t->frames, MAX_WORD));
    if (t->frames >= MAX_WORD) put_number(POINT, "LONG_FRAMES", FLOAT, t->frames);
    put_list(POINT, "LABELS", CHAR, t->points, t->point_labels, 0);
    put_list(POINT, "DESCRIPTIONS", CHAR, t->points, NULL, 0);
    begin(POINT, "UNITS", CHAR, 1, (int)strlen(t->point_units), 0);
    fputs(t->point_units, out), put_byte(0);
}

static void put_channels(const Trial *t) {
    put_group(ANALOG, "ANALOG");
    put_number(ANALOG, "USED", INT, t->channels);
    put_number(ANALOG, "RATE", FLOAT, t->rate * t->samples);
    put_number(ANALOG, "GEN_SCALE", FLOAT, 1);
    put_list(ANALOG, "SCALE", FLOAT, t->channels, NULL, 1);
    put_list(ANALOG, "OFFSET", INT, t->channels, NULL, 0);
    put_list(ANALOG, "LABELS", CHAR, t->channels, t->channel_labels, 0);
    put_list(ANALOG, "DESCRIPTIONS", CHAR, t->channels, NULL, 0);
    put_list(ANALOG, "UNITS", CHAR, t->channels, t->channel_units, 0);
    put_group(FORCE_PLATFORM, "FORCE_PLATFORM");
    put_number(FORCE_PLATFORM, "USED", INT, 0);
}

static void put_events(const Trial *t) {
    put_group(EVENT, "EVENT");
    put_number(EVENT, "USED", INT, t->events);
    begin(EVENT, "TIMES", FLOAT, 2, 2, t->events);
    for (int i = 0; i < t->events; i++) {
        double minutes = floor(t->event_times[i] / 60);
        put_float((float)minutes), put_float((float)(t->event_times[i] - 60 * minutes));
    }
    put_byte(0);
    put_list(EVENT, "LABELS", CHAR, t->events, t->event_labels, 0);
    put_list(EVENT, "CONTEXTS", CHAR, t->events, t->event_contexts, 0);
    put_list(EVENT, "SUBJECTS", CHAR, t->events, t->event_subjects, 0);
    put_list(EVENT, "DESCRIPTIONS", CHAR, t->events, t->event_descriptions, 0);
    put_list(EVENT, "ICON_IDS", INT, t->events, NULL, 0);
    put_list(EVENT, "GENERIC_FLAGS", BYTE, t->events, NULL, 0);
}

static void put_frame_number(const char *name, long number) {
    begin(TRIAL, name, INT, 1, 2, 0), put_word(number), put_word(number >> 16), put_byte(0);
}

/* Step 4: the parameter section. Returns the block that follows it. */
static int put_parameters(const Trial *t, int data_block) {
    long last = (long)t->first_frame + t->frames - 1;
    fseek(out, BLOCK, SEEK_SET);
    put_byte(1), put_byte(0x50), put_byte(data_block - 2), put_byte(84);
    put_points(t, data_block), put_channels(t);
    if (t->events) put_events(t);
    if (last >= MAX_WORD) {
        put_group(TRIAL, "TRIAL");
        put_frame_number("ACTUAL_START_FIELD", t->first_frame);
        put_frame_number("ACTUAL_END_FIELD", last);
    }
    put_word(0), pad_block();
    if (data_block - 2 > MAX_BYTE) problem = "the parameters take more than 255 blocks";
    return (int)(ftell(out) / BLOCK) + 1;
}

/* Step 5: the header. */
static void put_header(const Trial *t, int data_block) {
    if ((long)t->channels * t->samples > MAX_WORD) problem = "a frame has too many samples";
    fseek(out, 0, SEEK_SET);
    put_byte(2), put_byte(0x50), put_word(t->points), put_word(t->channels * t->samples);
    put_word(least(t->first_frame, MAX_WORD));
    put_word(least(t->first_frame + t->frames - 1, MAX_WORD));
    put_word(0), put_float(-1), put_word(data_block), put_word(t->samples), put_float(t->rate);
    pad_block();
}

/* Step 6: the frames. */
static void put_frames(const Trial *t, int data_block) {
    const float *xyz = t->xyz, *value = t->values;
    fseek(out, (data_block - 1L) * BLOCK, SEEK_SET);
    for (int frame = 0; frame < t->frames; frame++) {
        for (int point = 0; point < t->points; point++, xyz += 3) {
            int is_gap = isnan(xyz[0]) || isnan(xyz[1]) || isnan(xyz[2]);
            for (int axis = 0; axis < 3; axis++) put_float(is_gap ? 0 : xyz[axis]);
            put_float(is_gap ? -1 : 0);
        }
        for (int i = 0; i < t->samples * t->channels; i++) put_float(*value++);
    }
    /* ezc3d counts the frames of a long trial from the size of the file. */
    if (t->frames < MAX_WORD) pad_block();
}

const char *write_c3d(const Trial *trial, const char *path) {
    problem = NULL;
    if (!(out = fopen(path, "wb"))) return "cannot open the output";
    /* The parameters point past themselves, so they are written once to learn their size. */
    int data_block = put_parameters(trial, 2);
    put_parameters(trial, data_block);
    put_header(trial, data_block);
    put_frames(trial, data_block);
    int has_failed = ferror(out);
    if (fclose(out) || has_failed) problem = "cannot write the output";
    return problem;
}

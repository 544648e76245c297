/* Writes a C3D file with markers, analog channels and events. It needs only standard C99. */
#ifndef WRITE_C3D_H
#define WRITE_C3D_H

typedef struct {
    int frames, first_frame; /* The first frame is usually number 1. */
    float rate;              /* Frames a second. */

    int points;
    const char **point_labels;
    const char *point_units;
    const float *xyz; /* [frame][point][3], with NAN in a gap. */

    int channels, samples; /* `samples` is for one channel in one frame. */
    const char **channel_labels, **channel_units;
    const float *values; /* [frame][sample][channel], in physical units. */

    int events; /* Up to 255. */
    const char **event_labels, **event_contexts, **event_subjects, **event_descriptions;
    const double *event_times; /* Seconds from frame 1. */
} Trial;

/* Returns NULL, or else what went wrong. */
const char *write_c3d(const Trial *trial, const char *path);

#endif

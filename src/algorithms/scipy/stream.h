/* Draws that take the same words from a bit generator as NumPy's methods do, to the same effect. */
#ifndef CDE_SCIPY_STREAM_H
#define CDE_SCIPY_STREAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "algorithms/scipy/generators.h"
#include "engine/arena.h"

typedef struct {
    void *source;
    cde_source_kind kind;
    uint32_t (*next_word)(void *source);
    double (*next_uniform)(void *source);
    bool legacy; /* RandomState's way of drawing an integer, as against Generator's */
    bool fused;  /* NumPy was compiled to round low + range * u only once */
} cde_stream;

/* Uniform in [0, n). */
uint32_t cde_stream_below(const cde_stream *stream, uint32_t n);

/* Uniform in [low, high), given a uniform u in [0, 1). */
double cde_stream_stretch(const cde_stream *stream, double u, double low, double high);

void cde_stream_uniforms(const cde_stream *stream, double *out, size_t count);

/* The numbers below `count`, in some order. Both arrays are rounded up to a power of two. */
typedef struct {
    uint32_t *items, *spare;
    uint32_t count;
} cde_deck;

cde_deck cde_deck_in_order(cde_arena *arena, uint32_t count);

/* Afterwards `items` is the other array. */
void cde_stream_shuffle(const cde_stream *stream, cde_deck *deck);

#endif

#include "engine/store.h"

#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "saved state and the random streams are little-endian"
#endif

/* Claims the next `bytes` bytes, and returns their offset through `at`. */
static bool claim(cde_store *store, size_t bytes, size_t *at) {
    if ((store->source || store->destination) && bytes > store->size - store->position)
        store->failed = true;
    if (store->failed)
        return false;
    *at = store->position;
    store->position += bytes;
    return bytes > 0;
}

static void transfer(cde_store *store, void *data, size_t bytes) {
    size_t at;
    if (!claim(store, bytes, &at))
        return;
    if (store->source)
        memcpy(data, store->source + at, bytes);
    else if (store->destination)
        memcpy(store->destination + at, data, bytes);
}

static void expect(cde_store *store, const void *data, size_t bytes) {
    size_t at;
    if (!claim(store, bytes, &at))
        return;
    if (store->source)
        store->failed = memcmp(data, store->source + at, bytes) != 0;
    else if (store->destination)
        memcpy(store->destination + at, data, bytes);
}

static void heading(cde_store *store, const char *name, uint64_t count) {
    expect(store, name, strlen(name) + 1);
    expect(store, &count, sizeof count);
}

void cde_store_doubles(cde_store *store, const char *name, double *values, size_t count) {
    heading(store, name, count);
    transfer(store, values, count * sizeof *values);
}

void cde_store_words(cde_store *store, const char *name, uint64_t *values, size_t count) {
    heading(store, name, count);
    transfer(store, values, count * sizeof *values);
}

void cde_store_rows(cde_store *store, const char *name, double *const *rows, size_t count,
                    size_t dim) {
    heading(store, name, count * dim);
    for (size_t i = 0; i < count && !store->failed; i++)
        transfer(store, rows[i], dim * sizeof(double));
}

void cde_store_size(cde_store *store, const char *name, size_t *value, size_t min, size_t max) {
    uint64_t word = *value;
    cde_store_words(store, name, &word, 1);
    if (word < min || word > max)
        store->failed = true;
    if (!store->failed)
        *value = (size_t)word;
}

void cde_store_flag(cde_store *store, const char *name, bool *value) {
    size_t number = *value;
    cde_store_size(store, name, &number, 0, 1);
    *value = number;
}

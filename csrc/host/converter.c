#include "converter.h"

#include "host.h"

NX_INLINE void put(void *words, int32_t bytes, size_t index, int64_t word) {
    if (bytes == 1) ((int8_t *)words)[index] = (int8_t)word;
    else if (bytes == 2) ((int16_t *)words)[index] = (int16_t)word;
    else if (bytes == 4) ((int32_t *)words)[index] = (int32_t)word;
    else ((int64_t *)words)[index] = word;
}

NX_INLINE int quantise(nx_cast cast, const double *values, size_t count, void *words,
                       int32_t bytes) {
    const double steps = ldexp(1, -cast.shift);
    cast.shift = 0;
    for (size_t i = 0; i < count; i++) {
        double x = values[i] * steps;
        if (!(fabs(x) <= EXACT_LIMIT)) {
            if (!isfinite(values[i])) return 0;
            x = copysign(EXACT_LIMIT, x);
        }
        put(words, bytes, i, nx_store_scalar(&cast, rounded(x, cast.rounding)));
    }
    return 1;
}

int nx_quantise(const nx_cast *cast, const void *values, size_t count, void *words, int32_t bytes) {
    nx_cast usual = *cast;
    usual.rounding = NX_HALF_AWAY;
    usual.wrap = 0;
    if (cast->rounding != usual.rounding || cast->wrap || bytes > 2)
        return quantise(*cast, values, count, words, bytes);
    return bytes == 1 ? quantise(usual, values, count, words, 1)
                      : quantise(usual, values, count, words, 2);
}

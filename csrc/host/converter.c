#include <math.h>

#include "../format.h"
#include "host.h"

#define EXACT_LIMIT 0x1p52

/* Truncates, then steps by one where the part that was cut off says so. Both are exact. */
NX_INLINE int64_t rounded(double x, int rounding) {
    int64_t whole = (int64_t)x;
    double rest = x - (double)whole;
    int odd = (int)(whole & 1);
    switch (rounding) {
    case NX_FLOOR: return whole - (rest < 0);
    case NX_HALF_UP: return whole + (rest >= 0.5) - (rest < -0.5);
    case NX_HALF_EVEN:
        return whole + (rest > 0.5 || (odd && rest == 0.5)) -
               (rest < -0.5 || (odd && rest == -0.5));
    case NX_HALF_AWAY: return whole + (rest >= 0.5) - (rest <= -0.5);
    default: return whole;
    }
}

int nx_quantise(const nx_cast *cast, const void *values, size_t count, void *words, int32_t bytes) {
    const double *real = values, steps = ldexp(1, -cast->shift);
    nx_cast overflow = *cast;
    overflow.shift = 0;
    for (size_t i = 0; i < count; i++) {
        double x = real[i] * steps;
        if (!(fabs(x) <= EXACT_LIMIT)) {
            if (!isfinite(real[i])) return 0;
            x = copysign(EXACT_LIMIT, x);
        }
        int64_t word = nx_store_scalar(&overflow, rounded(x, overflow.rounding));
        if (bytes == 1) ((int8_t *)words)[i] = (int8_t)word;
        else if (bytes == 2) ((int16_t *)words)[i] = (int16_t)word;
        else if (bytes == 4) ((int32_t *)words)[i] = (int32_t)word;
        else ((int64_t *)words)[i] = word;
    }
    return 1;
}

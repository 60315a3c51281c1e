/* Rounds real values as fxpmath does. */
#ifndef NX_CONVERTER_H
#define NX_CONVERTER_H

#include <math.h>

#include "../lanes/format.h"

#define EXACT_LIMIT 0x1p52

/* Truncates, then steps by one where the part that was cut off says so. Both are exact. */
NX_INLINE int64_t rounded(double x, int rounding) {
    int64_t whole = (int64_t)x;
    double rest = x - (double)whole;
    int odd = (int)(whole & 1);
    switch (rounding) {
    case NX_FLOOR: return whole - (rest < 0);
    case NX_CEIL: return whole + (rest > 0);
    case NX_HALF_UP: return whole + (rest >= 0.5) - (rest < -0.5);
    case NX_HALF_EVEN:
        return whole + (rest > 0.5 || (odd && rest == 0.5)) -
               (rest < -0.5 || (odd && rest == -0.5));
    case NX_HALF_AWAY: return whole + (rest >= 0.5) - (rest <= -0.5);
    default: return whole;
    }
}

#endif

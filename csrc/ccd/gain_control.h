/* Scales a fading frame to unit noise, or as near to that as its format has room for. The products
 * are wider than a lane, so these work on one lane at a time. */
#ifndef NX_GAIN_CONTROL_H
#define NX_GAIN_CONTROL_H

#include "../lanes/format.h"

typedef struct {
    int32_t top, unit; /* the outermost PAM level; the amplitude of level 1 */
    int64_t room;      /* for a point, with the fraction of channel * unit * gain */
    nx_cast step, white;
} nx_gain_control_config;

/* The largest gain, up to the noise scale, at which no point of channel[stream][dimension] leaves
 * the room. */
NX_INLINE int64_t nx_choose_gain(const nx_gain_control_config *config, const int64_t *channel,
                                 size_t streams, size_t dimensions, int64_t noise_scale) {
    int64_t reach = 0;
    for (size_t d = 0; d < dimensions; d++) {
        int64_t sum = 0;
        for (size_t i = d; i < streams * dimensions; i += dimensions)
            sum += channel[i] < 0 ? -channel[i] : channel[i];
        if (sum > reach) reach = sum;
    }
    reach *= config->top * config->unit;
    return reach * noise_scale <= config->room ? noise_scale : config->room / reach;
}

/* What level 1 of each stream adds to each dimension. */
NX_INLINE void nx_scale_channel(const nx_gain_control_config *config, const int64_t *channel,
                                size_t count, int64_t gain, nx_vec *steps, int lane) {
    for (size_t i = 0; i < count; i++)
        nx_set(&steps[i], lane, nx_store_scalar(&config->step, channel[i] * config->unit * gain));
}

/* Scales the samples of all lanes in place. */
NX_INLINE void nx_scale_samples(const nx_gain_control_config *config, nx_vec gain, size_t count,
                                nx_vec *samples) {
    const nx_cast white = config->white;
    for (size_t i = 0; i < count; i++)
        for (int lane = 0; lane < NX_LANES; lane++) {
            int64_t exact = (int64_t)nx_get(&samples[i], lane) * nx_get(&gain, lane);
            nx_set(&samples[i], lane, nx_store_scalar(&white, exact));
        }
}

#endif

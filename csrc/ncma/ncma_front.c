/* Narrowest lane: 16 bits */
#include "ncma_front.h"

#include "../lanes/format.h"

void nx_ncma_front_place(const nx_ncma_front_config *config, nx_ncma_front *front,
                         nx_arena *arena) {
    const size_t dimensions = (size_t)config->dimensions, users = (size_t)config->users;
    const size_t streams = users * (size_t)config->rails;
    front->white = nx_take(arena, (size_t)config->symbols * dimensions);
    front->points = nx_take(arena, (size_t)config->gain_symbols * users * dimensions);
    front->order = nx_take(arena, users);
    front->filter = nx_take(arena, (size_t)config->gain_symbols * dimensions);
    front->pairs = nx_take(arena, 2 * streams * dimensions);
    front->scratch = nx_take(arena, dimensions << streams);
}

/* The sum of squares of `count` words in one lane. */
static int64_t power_of(const nx_vec *words, int32_t count, int lane) {
    int64_t power = 0;
    for (int32_t i = 0; i < count; i++)
        power += (int64_t)nx_get(&words[i], lane) * nx_get(&words[i], lane);
    return power;
}

/* The users by falling power at the first symbol; of equals, the lower number first. */
static void order_users(const nx_ncma_front_config *config, const nx_vec *gains, nx_vec *order) {
    int64_t powers[NX_NCMA_MAX_STREAMS];
    for (int lane = 0; lane < NX_LANES; lane++) {
        for (int32_t user = 0; user < config->users; user++)
            powers[user] = power_of(gains + user * config->dimensions, config->dimensions, lane);
        for (int32_t user = 0; user < config->users; user++) {
            int32_t place = 0;
            for (int32_t other = 0; other < config->users; other++)
                place +=
                    other < user ? powers[other] >= powers[user] : powers[other] > powers[user];
            nx_set(&order[place], lane, user);
        }
    }
}

/* Moves each user's points to its place. */
static void reorder_points(const nx_ncma_front_config *config, nx_ncma_front *front) {
    const int32_t users = config->users, dimensions = config->dimensions;
    nx_vec *points = front->points, *before = front->pairs;
    for (int32_t symbol = 0; symbol < config->gain_symbols; symbol++) {
        nx_copy(before, (size_t)(users * dimensions), points);
        for (int32_t place = 0; place < users; place++, points += dimensions)
            for (int32_t user = 0; user < users; user++) {
                nx_vec here = nx_equal(front->order[place], nx_splat(user));
                for (int32_t d = 0; d < dimensions; d++)
                    points[d] = nx_select(here, before[user * dimensions + d], points[d]);
            }
    }
}

static void scale_words(const nx_cast *cast, nx_vec scale, size_t count, nx_vec *words) {
    const nx_store_plan plan = nx_plan(cast);
    for (size_t i = 0; i < count; i++) words[i] = nx_store(&plan, nx_mul(words[i], scale));
}

void nx_ncma_scale(const nx_ncma_front_config *config, nx_ncma_front *front) {
    const size_t dimensions = (size_t)config->dimensions, users = (size_t)config->users;
    const size_t samples = (size_t)config->symbols * dimensions;
    const size_t gains = (size_t)config->gain_symbols * users * dimensions;
    nx_vec scale;
    nx_read(front->noise_scale, 1, &scale);
    nx_read(front->samples, samples, front->white);
    nx_read(front->gains, gains, front->points);
    for (int32_t user = 0; user < config->users; user++) front->order[user] = nx_splat(user);
    if (config->ordered) order_users(config, front->points, front->order);
    scale_words(&config->white, scale, samples, front->white);
    scale_words(&config->points, scale, gains, front->points);
    nx_write(front->order_tap, users, front->order);
    nx_write(front->white_tap, samples, front->white);
    nx_write(front->points_tap, gains, front->points);
    if (config->ordered) reorder_points(config, front);
}

/* One dimension of the point of a stream's bit 0, before the scrambler. Q is j times I. */
NX_INLINE nx_vec point_of(const nx_ncma_front_config *config, const nx_ncma_front *front,
                          int32_t symbol, int32_t stream, int32_t dimension) {
    int32_t place = config->rails > 1 ? stream / 2 : stream;
    int32_t first = config->gain_symbols > 1 ? symbol * config->users : 0;
    const nx_vec *point = front->points + (size_t)(first + place) * (size_t)config->dimensions;
    if (config->rails == 1 || stream % 2 == 0) return point[dimension];
    return dimension ? point[0] : nx_neg(point[1]);
}

/* The mask of the lanes in which the scrambler inverts a stream's bit. */
NX_INLINE nx_vec inverted(const nx_ncma_front_config *config, const nx_ncma_front *front,
                          int32_t symbol, int32_t stream) {
    const int32_t rails = config->rails;
    nx_vec mask = nx_zero();
    for (int32_t user = 0; config->scrambled && user < config->users; user++)
        if (config->scrambler[(symbol * config->users + user) * rails + stream % rails])
            mask = nx_or(mask, nx_equal(front->order[stream / rails], nx_splat(user)));
    return mask;
}

void nx_ncma_metrics(const nx_ncma_front_config *config, nx_ncma_front *front, nx_vec *metrics) {
    const int32_t streams = config->users * config->rails, dimensions = config->dimensions;
    const int varying = config->scrambled || config->gain_symbols > 1;
    for (int32_t symbol = 0; symbol < config->symbols; symbol++, metrics += 1 << streams) {
        for (int32_t stream = 0; (varying || !symbol) && stream < streams; stream++) {
            nx_vec *pair = front->pairs + 2 * stream * dimensions;
            nx_vec mask = inverted(config, front, symbol, stream);
            for (int32_t d = 0; d < dimensions; d++) {
                pair[d] = nx_negate_if(mask, point_of(config, front, symbol, stream, d));
                pair[dimensions + d] = nx_neg(pair[d]);
            }
        }
        nx_joint_costs(&config->metrics, streams, front->white + symbol * dimensions, front->pairs,
                       metrics, front->scratch);
    }
}

/* 2 / variance for a stream. The quotient's last bit says that there was a remainder. */
static nx_vec weight_of(const nx_ncma_front_config *config, const nx_ncma_gaussian_config *gaussian,
                        const nx_vec *points, int32_t stream) {
    const int32_t next = stream / config->rails + 1, dimensions = config->dimensions;
    nx_vec weight = nx_zero();
    for (int lane = 0; lane < NX_LANES; lane++) {
        int64_t power =
            power_of(points + next * dimensions, (config->users - next) * dimensions, lane);
        int64_t variance = gaussian->noise + (config->rails * power << gaussian->power_up);
        int64_t quotient =
            2 * (gaussian->numerator / variance) + (gaussian->numerator % variance > 0);
        nx_set(&weight, lane, nx_store_scalar(&gaussian->weight, quotient));
    }
    return weight;
}

void nx_ncma_gaussian_llr(const nx_ncma_front_config *config,
                          const nx_ncma_gaussian_config *gaussian, nx_ncma_front *front,
                          int32_t stream, nx_vec *llr) {
    const nx_store_plan to_filter = nx_plan(&gaussian->filter), to_llr = nx_plan(&gaussian->llr);
    const int32_t dimensions = config->dimensions;
    const size_t samples = (size_t)(config->symbols * dimensions), turn = (size_t)stream;
    const size_t taps = (size_t)(config->gain_symbols * dimensions);
    const nx_vec weight = weight_of(config, gaussian, front->points, stream);
    for (int32_t symbol = 0; symbol < config->gain_symbols; symbol++)
        for (int32_t d = 0; d < dimensions; d++)
            front->filter[symbol * dimensions + d] =
                nx_store(&to_filter, nx_mul(point_of(config, front, symbol, stream, d), weight));
    nx_write(nx_at(front->rest_tap, turn * samples), samples, front->white);
    nx_write(nx_at(front->weight_tap, turn), 1, &weight);
    nx_write(nx_at(front->filter_tap, turn * taps), taps, front->filter);

    for (int32_t symbol = 0; symbol < config->symbols; symbol++) {
        const nx_vec *filter = front->filter + (config->gain_symbols > 1 ? symbol * dimensions : 0);
        nx_vec sum = nx_zero();
        for (int32_t d = 0; d < dimensions; d++)
            sum = nx_add(sum, nx_mul(filter[d], front->white[symbol * dimensions + d]));
        llr[symbol] = nx_store(&to_llr, nx_negate_if(inverted(config, front, symbol, stream), sum));
    }
}

void nx_ncma_cancel(const nx_ncma_front_config *config, const nx_ncma_gaussian_config *gaussian,
                    nx_ncma_front *front, int32_t stream, nx_decision decision, const nx_vec *soft,
                    const int32_t *sent_bit) {
    const nx_store_plan plan = nx_plan(&gaussian->rest);
    nx_vec *rest = front->white;
    for (int32_t symbol = 0; symbol < config->symbols; symbol++) {
        nx_vec negative = nx_xor(nx_decide(decision, soft[sent_bit[symbol]]),
                                 inverted(config, front, symbol, stream));
        for (int32_t d = 0; d < config->dimensions; d++, rest++) {
            nx_vec point = nx_negate_if(negative, point_of(config, front, symbol, stream, d));
            *rest = nx_store(&plan, nx_sub(*rest, point));
        }
    }
}

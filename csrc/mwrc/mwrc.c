/* Narrowest lane: 32 bits. */
#include "mwrc.h"

/* One group of frames on its way through a detector. */
typedef struct {
    const nx_mwrc_config *config;
    const nx_mwrc_ports *ports;
    size_t first, frames;
    size_t users, symbols, bits, split; /* split: columns for each user */
    nx_system system, unweighted;       /* Algorithm 2 keeps R while it cancels with R A */
    nx_babai babai;
    nx_givens givens;
    nx_vec *words, *amplitudes, *order, *regulariser, *energies, *marks, *decided, *output;
    nx_vec *placed; /* the amplitudes by position */
    nx_vec *points, *costs, *scratch;
} relay;

#define PORT(relay, name) nx_group((relay)->ports->name, (relay)->first, (relay)->frames)

/* An I/Q pair of one antenna, which in the real model goes to two rows. */
NX_INLINE void put(const relay *r, size_t antenna, size_t column, nx_vec re, nx_vec im) {
    nx_vec *entry = nx_entry(&r->system, antenna, column);
    entry[0] = re;
    entry[1] = im;
    if (r->config->stacked) {
        nx_vec *below = nx_entry(&r->system, antenna + (size_t)r->config->antennas, column);
        below[0] = im;
        entry[1] = below[1] = nx_zero();
    }
}

/* The samples, and H A; where Babai estimation follows, H alone. */
static void load(relay *r) {
    const nx_mwrc_config *config = r->config;
    const int plain = config->method == NX_MWRC_BABAI || config->method == NX_MWRC_SIC_BABAI;
    const nx_store_plan samples = nx_plan(&config->samples);
    const nx_store_plan gains = nx_plan(&config->channel);
    const size_t antennas = (size_t)config->antennas, columns = r->system.columns;
    const nx_vec *word = r->words;
    nx_read(PORT(r, samples), 2 * r->symbols * antennas, r->words);
    for (size_t symbol = 0; symbol < r->symbols; symbol++)
        for (size_t k = 0; k < antennas; k++, word += 2)
            put(r, k, columns + symbol, nx_store(&samples, word[0]), nx_store(&samples, word[1]));

    word = r->words;
    nx_read(PORT(r, amplitudes), r->users, r->amplitudes);
    nx_read(PORT(r, gains), 2 * antennas * r->users, r->words);
    for (size_t k = 0; k < antennas; k++)
        for (size_t user = 0; user < r->users; user++, word += 2) {
            nx_vec amplitude = plain ? nx_splat(1) : r->amplitudes[user];
            nx_vec re = nx_mul(word[0], amplitude), im = nx_mul(word[1], amplitude);
            put(r, k, user * r->split, nx_store(&gains, re), nx_store(&gains, im));
            if (r->split == 2)
                put(r, k, 2 * user + 1, nx_store(&gains, nx_neg(im)), nx_store(&gains, re));
        }
    r->system.used = columns;
    for (size_t j = 0; j < columns; j++) r->order[j] = nx_splat((int64_t)j);
    nx_tap_matrix(PORT(r, channel), 0, &r->system, config->stacked ? 1 : 2);
}

/* store(noise_level * factor) */
static nx_vec noise_times(const relay *r, const nx_cast *cast, int32_t factor) {
    const nx_store_plan plan = nx_plan(cast);
    nx_vec level;
    if (!factor) return nx_zero();
    nx_read(PORT(r, noise_level), 1, &level);
    return nx_store(&plan, nx_mul(level, nx_splat(factor)));
}

/* The amplitude of the column at a position. */
NX_INLINE nx_vec amplitude_at(const relay *r, size_t position) {
    const nx_vec owner = nx_shift_down(r->order[position], (int)r->split - 1);
    nx_vec amplitude = r->amplitudes[0];
    for (size_t user = 1; user < r->users; user++)
        amplitude =
            nx_select(nx_equal(owner, nx_splat((int64_t)user)), r->amplitudes[user], amplitude);
    return amplitude;
}

/* Babai estimation of the first `size` columns, with a regulariser in the lanes of the mask. */
static void estimate(relay *r, nx_vec size, nx_vec regularised) {
    const nx_mwrc_config *config = r->config;
    const nx_vec root = nx_and(regularised, noise_times(r, &config->root_weight, config->weight));
    nx_system *system = &r->system;
    for (size_t j = 0; j < system->columns; j++) {
        const nx_vec left = nx_less(nx_splat((int64_t)j), size);
        if (nx_any(left)) system->used = j + 1;
        r->regulariser[j] = nx_and(left, root);
        r->placed[j] = amplitude_at(r, j);
        for (size_t row = 0; row < system->rows; row++) {
            nx_vec *entry = nx_entry(system, row, j);
            entry[0] = nx_and(left, entry[0]);
            entry[1] = nx_and(left, entry[1]);
        }
    }
    r->babai.triangle_tap = PORT(r, triangle);
    r->babai.projected_tap = PORT(r, projected);
    r->babai.order_tap = PORT(r, order);
    r->babai.r_tap = PORT(r, r);
    r->babai.rotated_tap = PORT(r, rotated);
    r->babai.residual_tap = PORT(r, residual);
    r->babai.decision_tap = PORT(r, decision);
    nx_babai_estimate(&config->babai, &r->givens, &r->babai, system, r->regulariser, r->order,
                      r->placed, size, r->marks);
}

static void sic(relay *r) {
    const nx_cancellation_config *cancellation = &r->config->cancellation;
    nx_ascending(cancellation, &r->system, NULL, r->order, r->energies);
    nx_write(PORT(r, permutation), r->users, r->order);
    nx_cancel(cancellation, &r->system, r->order, nx_splat(cancellation->stages), r->marks,
              PORT(r, cancelled), PORT(r, remainder));
}

static void copy_matrix(const nx_system *target, const nx_system *source) {
    for (size_t row = 0; row < source->rows; row++)
        nx_copy(nx_entry(target, row, 0), 2 * source->columns, nx_entry(source, row, 0));
}

static void sic_babai(relay *r) {
    const nx_mwrc_config *config = r->config;
    const nx_cancellation_config *cancellation = &config->cancellation;
    const nx_system *system = &r->system;
    nx_reduce(&r->givens, system, r->order);
    copy_matrix(&r->unweighted, system);
    for (size_t j = 0; j < r->users; j++)
        nx_weigh(&r->givens, system, system->rows, j, amplitude_at(r, j));
    nx_ascending(cancellation, system, &r->unweighted, r->order, r->energies);

    /* Lanes without a frame take every stage, so that they leave Babai the least to do. */
    const nx_vec most = nx_splat(cancellation->stages);
    nx_vec depth;
    nx_read(PORT(r, stages), 1, &depth);
    depth = nx_min(depth, most);
    if (cancellation->numerator) {
        nx_vec noise = noise_times(r, &config->noise, 1);
        depth = nx_min(depth, nx_passing(cancellation, r->users, r->energies, noise));
    }
    if (PORT(r, stages).frames < NX_LANES)
        depth = nx_select(nx_occupied(PORT(r, stages)), depth, most);
    nx_write(PORT(r, permutation), r->users, r->order);
    nx_tap_matrix(PORT(r, trapezoid), 0, system, 2);
    nx_write(PORT(r, depth), 1, &depth);
    nx_tap_samples(PORT(r, reduced), 0, system, 2);

    nx_cancel(cancellation, system, r->order, depth, r->marks, PORT(r, cancelled),
              PORT(r, remainder));
    copy_matrix(system, &r->unweighted);
    estimate(r, nx_sub(nx_splat(config->users), depth), nx_less(depth, most));
}

/* Leaves soft values in `decided`. */
static void mmse(relay *r) {
    const nx_mwrc_config *config = r->config;
    nx_system *triangle = &r->babai.triangle;
    nx_fill(r->regulariser, r->users, noise_times(r, &config->root_weight, config->weight));
    nx_triangularise(&r->givens, &r->system, r->regulariser, triangle);
    nx_tap_matrix(PORT(r, r), 0, triangle, 2);
    nx_tap_samples(PORT(r, rotated), 0, triangle, 2);
    nx_solve(&config->solver, triangle, PORT(r, residual), PORT(r, estimate));
    nx_vec *soft = r->decided;
    for (size_t user = 0; user < r->users; user++) {
        const nx_vec *estimates = nx_entry(triangle, user, r->users);
        for (size_t i = 0; i < 2 * r->symbols; i += r->bits == 2 ? 1 : 2) *soft++ = estimates[i];
    }
}

/* Leaves soft values in `decided`. Each bit, from the highest, folds the costs in half. */
static void ml(relay *r) {
    const nx_store_plan soft = nx_plan(&r->config->soft);
    const size_t rows = r->system.rows, n = r->system.columns, count = (size_t)1 << n;
    for (size_t j = 0; j < n; j++)
        for (size_t row = 0; row < rows; row++) {
            r->points[2 * j * rows + row] = *nx_entry(&r->system, row, j);
            r->points[(2 * j + 1) * rows + row] = nx_neg(*nx_entry(&r->system, row, j));
        }
    for (size_t symbol = 0; symbol < r->symbols; symbol++) {
        for (size_t row = 0; row < rows; row++)
            r->words[row] = *nx_entry(&r->system, row, n + symbol);
        nx_joint_costs(&r->config->metrics, (int32_t)n, r->words, r->points, r->costs, r->scratch);
        nx_write(nx_at(PORT(r, metric), symbol * count), count, r->costs);
        for (size_t j = n, half = count / 2; j-- > 0; half /= 2) {
            nx_vec zero = r->costs[0], one = r->costs[half];
            for (size_t i = 0; i < half; i++) {
                zero = nx_min(zero, r->costs[i]);
                one = nx_min(one, r->costs[half + i]);
                r->costs[i] = nx_min(r->costs[i], r->costs[half + i]);
            }
            r->decided[j * r->symbols + symbol] = nx_store(&soft, nx_sub(one, zero));
        }
    }
}

static void unload(relay *r) {
    const size_t columns = r->system.columns, symbols = r->symbols, split = r->split;
    const size_t count = r->users * symbols * r->bits, each = count / columns;
    const int soft = r->config->method == NX_MWRC_MMSE || r->config->method == NX_MWRC_ML;
    nx_vec *decided = r->decided, *values = split == 2 ? r->output : decided;
    const nx_vec *marks = r->marks;
    for (size_t j = 0; !soft && j < columns; j++)
        for (size_t i = 0; i < each; i++)
            decided[j * each + i] = nx_flag(nx_shift_down(marks[i], (int)j));
    for (size_t j = 0; split == 2 && j < columns; j++)
        for (size_t i = 0; i < symbols; i++)
            values[2 * (j / 2 * symbols + i) + j % 2] = decided[j * symbols + i];
    if (soft) {
        nx_write(PORT(r, soft), count, values);
        for (size_t i = 0; i < count; i++) values[i] = nx_flag(nx_decides_one(values[i]));
    }
    nx_write(PORT(r, bits), count, values);
}

static void place(relay *r, nx_arena *arena) {
    const nx_mwrc_config *config = r->config;
    const size_t antennas = (size_t)config->antennas, bits = r->users * r->symbols * r->bits;
    const size_t rows = config->stacked ? 2 * antennas : antennas, n = r->users * r->split;
    r->system = nx_take_system(arena, rows, n, r->symbols);
    if (config->method == NX_MWRC_SIC_BABAI) r->unweighted = nx_take_system(arena, rows, n, 0);
    r->words = nx_take(arena, 2 * antennas * (r->users > r->symbols ? r->users : r->symbols));
    r->amplitudes = nx_take(arena, r->users);
    r->placed = nx_take(arena, n);
    r->order = nx_take(arena, n);
    r->regulariser = nx_take(arena, n);
    r->energies = nx_take(arena, n);
    r->marks = nx_take(arena, r->symbols * r->bits);
    r->decided = nx_take(arena, bits);
    r->output = nx_take(arena, r->split == 2 ? bits : 0);
    if (config->method == NX_MWRC_ML) {
        r->points = nx_take(arena, 2 * n * rows);
        r->costs = nx_take(arena, (size_t)1 << n);
        r->scratch = nx_take(arena, nx_joint_scratch(&config->metrics, (int32_t)n));
    } else if (config->method != NX_MWRC_SIC) {
        nx_babai_place(&r->babai, n, r->symbols, arena);
    }
}

size_t nx_mwrc(const nx_mwrc_config *config, const nx_mwrc_ports *ports, size_t frames,
               void *workspace) {
    relay r = {.config = config, .ports = ports, .frames = frames};
    nx_arena arena = {workspace, 0};
    r.users = (size_t)config->users;
    r.symbols = (size_t)config->symbols;
    r.bits = (size_t)config->bits;
    r.split = config->stacked ? r.bits : 1;
    r.givens = nx_givens_plan(&config->qr);
    place(&r, &arena);

    for (r.first = 0; r.first < frames; r.first += NX_LANES) {
        load(&r);
        nx_fill(r.marks, r.symbols * r.bits, nx_zero());
        switch (config->method) {
        case NX_MWRC_SIC: sic(&r); break;
        case NX_MWRC_SIC_BABAI: sic_babai(&r); break;
        case NX_MWRC_MMSE: mmse(&r); break;
        case NX_MWRC_ML: ml(&r); break;
        default: estimate(&r, nx_splat((int64_t)r.system.columns), nx_splat(-1));
        }
        unload(&r);
    }
    return nx_arena_bytes(&arena);
}

/* Narrowest lane: 16 bits. */
#include "ccd.h"

/* One reception of a group of frames. */
typedef struct {
    const nx_ccd_config *config;
    const nx_ccd_ports *ports;
    nx_rounds rounds;
    size_t reception;
    size_t q, layers, symbols;
    nx_vec *gains, *white;
    nx_vec *network, *inverse; /* [layer][stream] and [stream][layer] */
    nx_vec *app, *priors;      /* [layer][time][value]; a cascade keeps one layer */
    nx_vec *coset, *decided;   /* of the current layer, by time and by position */
    nx_vec *channel;           /* [position][value] */
    nx_vec *known, *data;      /* [stream][time] and [stream][data symbol] */
    nx_vec *iterations;        /* [layer] */
    nx_nc_detector detector;
    nx_group_bp bp;
} receiver;

static void place(receiver *r, nx_arena *arena) {
    const nx_ccd_config *config = r->config;
    const size_t dimensions = (size_t)config->network.dimensions, costs = r->symbols * r->q;
    r->gains = nx_take(arena, r->layers / (size_t)config->parts * dimensions);
    r->white = nx_take(arena, r->symbols * dimensions);
    r->network = nx_take(arena, r->layers * r->layers);
    r->inverse = nx_take(arena, r->layers * r->layers);
    r->app = nx_take(arena, (config->cascade ? 1 : r->layers) * costs);
    r->priors = nx_take(arena, config->passes > 1 ? r->layers * costs : 0);
    r->coset = nx_take(arena, r->symbols);
    r->decided = nx_take(arena, r->symbols);
    r->channel = nx_take(arena, costs);
    r->known = nx_take(arena, config->cascade ? r->layers * r->symbols : 0);
    r->data = nx_take(arena, r->layers * (size_t)config->data_symbols);
    r->iterations = nx_take(arena, r->layers);
    nx_nc_detector_place(&config->detector, &r->detector, arena);
    nx_group_bp_place(&config->bp, &r->bp, arena);
}

/* The reception's part of a signal that has `size` words for each. */
static nx_port part_of(const receiver *r, nx_port port, size_t size) {
    return nx_at(nx_round(&r->rounds, port), r->reception * size);
}

/* The same for a layer's part. */
static nx_port layer_of(const receiver *r, nx_port port, size_t layer, size_t size) {
    return nx_at(part_of(r, port, r->layers * size), layer * size);
}

/* One lane's channel[stream][dimension]. A complex gain becomes [Re -Im; Im Re]. */
static void real_model(const receiver *r, int lane, int64_t *channel) {
    const size_t dimensions = (size_t)r->config->network.dimensions;
    const size_t parts = (size_t)r->config->parts;
    for (size_t stream = 0; stream < r->layers; stream++)
        for (size_t d = 0; d < dimensions; d++) {
            size_t turned = stream % parts;
            int64_t gain = nx_get(&r->gains[stream / parts * dimensions + (d ^ turned)], lane);
            *channel++ = turned && d % 2 == 0 ? -gain : gain;
        }
}

/* Reads the inputs, and makes G_N, the gain, the scaled samples and the constellation. */
static void set_up(receiver *r) {
    const nx_ccd_config *config = r->config;
    const nx_ccd_ports *ports = r->ports;
    const size_t layers = r->layers, dimensions = (size_t)config->network.dimensions;
    const size_t steps = layers * dimensions, gains = steps / (size_t)config->parts;
    const size_t samples = r->symbols * dimensions;
    const nx_port scales = nx_round(&r->rounds, ports->noise_scale);
    nx_vec gain;
    nx_read(scales, 1, &gain);
    nx_read(part_of(r, ports->gains, gains), gains, r->gains);
    nx_read(part_of(r, ports->samples, samples), samples, r->white);
    nx_fill(r->network, layers * layers, nx_zero());
    nx_fill(r->inverse, layers * layers, nx_zero());
    nx_fill(r->detector.steps, steps, nx_zero());

    for (int lane = 0; lane < scales.frames; lane++) {
        int64_t channel[NX_MAX_STREAMS * NX_MAX_DIMENSIONS], chosen;
        nx_field_matrix network, inverse;
        real_model(r, lane, channel);
        nx_choose_network(&config->network, channel, &network, &inverse);
        for (size_t i = 0; i < layers * layers; i++) {
            nx_set(&r->network[i], lane, network.at[i / layers][i % layers]);
            nx_set(&r->inverse[i], lane, inverse.at[i / layers][i % layers]);
        }
        chosen = nx_choose_gain(&config->control, channel, layers, dimensions, nx_get(&gain, lane));
        nx_set(&gain, lane, chosen);
        nx_scale_channel(&config->control, channel, steps, chosen, r->detector.steps, lane);
    }
    nx_scale_samples(&config->control, gain, samples, r->white);
    nx_nc_detector_prepare(&config->detector, &r->detector, r->inverse);

    nx_write(part_of(r, ports->network, layers * layers), layers * layers, r->network);
    nx_write(part_of(r, ports->gain, 1), 1, &gain);
    nx_write(part_of(r, ports->steps, steps), steps, r->detector.steps);
    nx_write(part_of(r, ports->white, samples), samples, r->white);
}

/* target[value] = source[value + shift modulo q], for each lane's shift from 0 to q. */
NX_INLINE void rotate(size_t q, const nx_vec *source, nx_vec shift, nx_vec *target) {
    nx_copy(target, q, source);
    for (size_t by = 1; by < q; by++) {
        nx_vec chosen = nx_equal(shift, nx_splat((int64_t)by));
        for (size_t value = 0; value < q; value++) {
            size_t from = value + by < q ? value + by : value + by - q;
            target[value] = nx_select(chosen, source[from], target[value]);
        }
    }
}

static const int32_t *positions_of(const receiver *r, size_t layer) {
    return r->config->position + (r->reception * r->layers + layer) * r->symbols;
}

/* Removes the layer's coset and interleaver from its costs. */
static void to_decoder(receiver *r, size_t layer, const nx_vec *app) {
    const int32_t q = (int32_t)r->q, peak = (int32_t)r->layers * (q - 1) * (q - 1);
    const int32_t *cosets = r->config->coset + r->reception * r->layers * r->symbols;
    const int32_t *position = positions_of(r, layer);
    const nx_vec *row = r->network + layer * r->layers;
    for (size_t time = 0; time < r->symbols; time++) {
        nx_vec sum = nx_zero();
        for (size_t k = 0; k < r->layers; k++)
            sum = nx_add(sum, nx_mul(row[k], nx_splat(cosets[k * r->symbols + time])));
        r->coset[time] = nx_modulo(sum, q, peak);
        rotate(r->q, app + time * r->q, r->coset[time], r->channel + (size_t)position[time] * r->q);
    }
}

/* The decoder's extrinsic costs, with the interleaver and the coset put back. It spends `channel`.
 */
static void to_detector(receiver *r, size_t layer, nx_vec *priors) {
    const nx_ccd_config *config = r->config;
    const nx_store_plan plan = nx_plan(&config->prior);
    const int32_t *position = positions_of(r, layer);
    for (size_t time = 0; time < r->symbols; time++) {
        const nx_vec *posterior = r->bp.soft + (size_t)position[time] * r->q;
        nx_vec *costs = r->channel + (size_t)position[time] * r->q;
        for (size_t value = 0; value < r->q; value++)
            costs[value] = nx_sub(nx_align(posterior[value], config->posterior_up),
                                  nx_align(costs[value], config->app_up));
        nx_normalise(costs, (int32_t)r->q);
        for (size_t value = 0; value < r->q; value++) costs[value] = nx_store(&plan, costs[value]);
        rotate(r->q, costs, nx_sub(nx_splat((int64_t)r->q), r->coset[time]), priors + time * r->q);
    }
}

/* Adds a layer's share of G_N^-1 W to streams[stream][count]. Layer 0 starts the sum. */
static void solve(const receiver *r, size_t layer, const nx_vec *symbols, size_t count,
                  nx_vec *streams) {
    const int32_t q = (int32_t)r->q;
    if (!layer) nx_fill(streams, r->layers * count, nx_zero());
    for (size_t k = 0; k < r->layers; k++, streams += count) {
        const nx_vec weight = r->inverse[k * r->layers + layer];
        for (size_t i = 0; i < count; i++)
            streams[i] = nx_modulo(nx_add(streams[i], nx_mul(weight, symbols[i])), q, q * (q - 1));
    }
}

/* Decodes a layer and writes its outputs; after the last layer, the data too. */
static void decode(receiver *r, size_t layer, const nx_vec *app, nx_vec live) {
    const nx_ccd_ports *ports = r->ports;
    const size_t costs = r->symbols * r->q, data_symbols = (size_t)r->config->data_symbols;
    const size_t data = r->layers * data_symbols;
    to_decoder(r, layer, app);
    nx_group_bp_decode(&r->config->bp, &r->bp, r->channel, live, r->reception * r->layers + layer);
    for (size_t i = 0; i < r->symbols; i++)
        r->decided[i] = nx_decide_symbol(&r->config->bp, r->bp.soft + i * r->q);
    solve(r, layer, r->decided, data_symbols, r->data);

    nx_vec converged = nx_flag(r->bp.converged);
    r->iterations[layer] = nx_add(r->iterations[layer], nx_and(live, r->bp.iterations));
    nx_tap(layer_of(r, ports->soft, layer, costs), 0, costs, r->bp.soft, live);
    nx_tap(layer_of(r, ports->iterations, layer, 1), 0, 1, &r->iterations[layer], live);
    nx_tap(layer_of(r, ports->converged, layer, 1), 0, 1, &converged, live);
    if (layer + 1 == r->layers) nx_tap(part_of(r, ports->bits, data), 0, data, r->data, live);
}

static size_t tapped_metrics(const receiver *r) {
    const nx_nc_detector_config *config = &r->config->detector;
    return (size_t)config->tapped_symbols * nx_power(config->metrics.order, config->layers);
}

static void cascade(receiver *r, nx_vec live) {
    const size_t costs = r->symbols * r->q;
    const int32_t q = (int32_t)r->q;
    for (size_t layer = 0; layer < r->layers; layer++) {
        r->detector.metric_tap = layer_of(r, r->ports->metric, layer, tapped_metrics(r));
        nx_detect_layer(&r->config->detector, &r->detector, (int32_t)layer, r->white, r->known,
                        r->app);
        nx_write(layer_of(r, r->ports->app, layer, costs), costs, r->app);
        decode(r, layer, r->app, live);
        if (layer + 1 == r->layers) break;
        for (size_t time = 0; time < r->symbols; time++)
            r->decided[time] = nx_modulo(nx_add(r->decided[time], r->coset[time]), q, 2 * q - 2);
        solve(r, layer, r->decided, r->symbols, r->known);
    }
}

/* After the first pass, the taps hold only the detector's priors and results. */
static void in_parallel(receiver *r, nx_vec live) {
    const nx_ccd_config *config = r->config;
    const size_t costs = r->symbols * r->q, all = r->layers * costs,
                 passes = (size_t)config->passes;
    const nx_port off = {0};
    r->detector.metric_tap = part_of(r, r->ports->metric, tapped_metrics(r));
    for (size_t done = 0; done < passes && nx_any(live); done++) {
        nx_vec passed = config->bp.early_stop ? live : nx_zero();
        nx_detect_all(&config->detector, &r->detector, r->white, done ? r->priors : NULL, r->app);
        if (done) {
            nx_tap(part_of(r, r->ports->prior, 0), (done - 1) * all, all, r->priors, live);
            nx_tap(part_of(r, r->ports->extrinsic, 0), (done - 1) * all, all, r->app, live);
        } else {
            nx_write(part_of(r, r->ports->app, all), all, r->app);
        }
        for (size_t layer = 0; layer < r->layers; layer++) {
            decode(r, layer, r->app + layer * costs, live);
            passed = nx_and(passed, r->bp.converged);
            if (done + 1 < passes) to_detector(r, layer, r->priors + layer * costs);
        }
        live = nx_and(live, nx_not(nx_or(passed, r->rounds.dropped)));
        r->detector.metric_tap = r->bp.v2c_tap = r->bp.c2v_tap = r->bp.posterior_tap = off;
    }
}

size_t nx_ccd(const nx_ccd_config *config, const nx_ccd_ports *ports, size_t frames,
              void *workspace) {
    nx_arena arena = {workspace, 0};
    receiver r;
    r.config = config;
    r.ports = ports;
    r.q = (size_t)config->network.q;
    r.layers = (size_t)config->network.streams;
    r.symbols = (size_t)config->detector.symbols;
    place(&r, &arena);

    for (nx_rounds_start(&r.rounds, frames); nx_next_round(&r.rounds);)
        for (r.reception = 0; r.reception < (size_t)config->receptions; r.reception++) {
            r.detector.live = nx_occupied(nx_round(&r.rounds, ports->samples));
            r.bp.v2c_tap = nx_round(&r.rounds, ports->v2c);
            r.bp.c2v_tap = nx_round(&r.rounds, ports->c2v);
            r.bp.posterior_tap = nx_round(&r.rounds, ports->posterior);
            r.bp.dropped = nx_droppable(&r.rounds);
            nx_fill(r.iterations, r.layers, nx_zero());
            set_up(&r);
            if (config->cascade) cascade(&r, r.detector.live);
            else in_parallel(&r, r.detector.live);
        }
    return nx_arena_bytes(&arena);
}

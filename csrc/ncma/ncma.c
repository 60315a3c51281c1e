/* Narrowest lane: 16 bits */
#include "ncma.h"

#include "../lanes/format.h"

/* One group of frames on its way through the receiver. */
typedef struct {
    const nx_ncma_config *config;
    const nx_ncma_ports *ports;
    nx_rounds rounds;
    nx_dock *dock; /* if set, the joint decoder hands back other frames than it is given */
    size_t symbols, columns, points;
    nx_ncma_front front;
    nx_bp bp;
    nx_group_bp joint;
    nx_vec *metrics;   /* [symbol][point] */
    nx_vec *channel;   /* a decoder's input: [column], or [column][symbol] */
    nx_vec *soft;      /* [packet][column] */
    nx_vec *bits;      /* [packet][data bit] */
    nx_vec *converged; /* [packet], as 0 or 1 */
} receiver;

/* A port's frames ahead of the joint decoder, and behind it. */
#define PORT(rx, name) nx_round(&(rx)->rounds, (rx)->ports->name)
#define RESULT(rx, name)                                                                           \
    ((rx)->dock ? nx_dock_results((rx)->dock, (rx)->ports->name) : PORT(rx, name))

/* The blocks that a method is made of. */
enum { METRICS = 1, BINARY = 2, JOINT = 4 };

static void place(receiver *rx, int blocks, nx_arena *arena) {
    const nx_ncma_config *config = rx->config;
    const size_t packets = (size_t)config->packets;
    rx->symbols = (size_t)config->front.symbols;
    rx->columns = (size_t)config->columns;
    rx->points = (size_t)1 << config->front.users * config->front.rails;
    nx_ncma_front_place(&config->front, &rx->front, arena);
    if (blocks & BINARY) nx_bp_place(&config->bp, &rx->bp, arena);
    if (blocks & JOINT) nx_group_bp_place(&config->joint.bp, &rx->joint, arena);
    rx->metrics = nx_take(arena, blocks & METRICS ? rx->symbols * rx->points : 0);
    rx->channel =
        nx_take(arena, rx->columns * (blocks & JOINT ? (size_t)config->joint.bp.order : 1));
    rx->soft = nx_take(arena, packets * rx->columns);
    rx->bits = nx_take(arena, packets * (size_t)config->data_bits);
    rx->converged = nx_take(arena, packets);
}

static void open_ports(receiver *rx) {
    rx->front.samples = PORT(rx, samples);
    rx->front.gains = PORT(rx, gains);
    rx->front.noise_scale = PORT(rx, noise_scale);
    rx->front.order_tap = PORT(rx, order);
    rx->front.points_tap = PORT(rx, points);
    rx->front.white_tap = PORT(rx, white);
    rx->front.rest_tap = PORT(rx, rest);
    rx->front.weight_tap = PORT(rx, weight);
    rx->front.filter_tap = PORT(rx, filter);
    rx->joint.v2c_tap = PORT(rx, joint_v2c);
    rx->joint.c2v_tap = PORT(rx, joint_c2v);
    rx->joint.posterior_tap = PORT(rx, joint_posterior);
    rx->bp.v2c_tap = PORT(rx, v2c);
    rx->bp.c2v_tap = PORT(rx, c2v);
    rx->bp.posterior_tap = PORT(rx, posterior);
    rx->bp.dropped = rx->joint.dropped = rx->dock ? NULL : nx_droppable(&rx->rounds);
}

/* Taps the channel's `words` for each sent bit, then moves them up to their columns. */
static void depuncture(const receiver *rx, nx_port tap, size_t turn, size_t words) {
    nx_write(nx_at(tap, turn * rx->symbols * words), rx->symbols * words, rx->channel);
    for (size_t column = rx->columns, left = rx->symbols; left < column--;) {
        nx_vec *target = rx->channel + column * words;
        if (left && (size_t)rx->config->sent_bit[left - 1] == column)
            nx_copy(target, words, rx->channel + --left * words);
        else nx_fill(target, words, nx_zero());
    }
}

/* For `count` rows of costs, `stride` apart, the LLR between two classes of `size` members. */
static void demap(const nx_ncma_fold_config *fold, const nx_vec *costs, size_t count, size_t stride,
                  const int32_t *members, size_t size, nx_vec *llr) {
    const nx_maxstar maxstar = nx_maxstar_plan(&fold->maxstar);
    const nx_store_plan plan = nx_plan(&fold->result);
    for (size_t i = 0; i < count; i++, costs += stride)
        llr[i] = nx_store(&plan, nx_sub(nx_marginalise(&maxstar, costs, members + size, size),
                                        nx_marginalise(&maxstar, costs, members, size)));
}

static void report(nx_port iterations, nx_port converged, size_t turn, nx_vec count, nx_vec flag) {
    nx_write(nx_at(iterations, turn), 1, &count);
    nx_write(nx_at(converged, turn), 1, &flag);
}

/* Binary BP, which leaves its result in rx->bp.soft. */
static void decode(receiver *rx, const nx_vec *llr, size_t turn) {
    nx_bp_decode(&rx->config->bp, &rx->bp, llr, nx_occupied(RESULT(rx, samples)), turn);
    rx->converged[turn] = nx_flag(rx->bp.converged);
    report(RESULT(rx, iterations), RESULT(rx, converged), turn, rx->bp.iterations,
           rx->converged[turn]);
}

/* Binary BP on the LLRs that the metrics give for a packet. */
static void decode_packet(receiver *rx, size_t packet) {
    demap(&rx->config->llr, rx->metrics, rx->symbols, rx->points,
          rx->config->packet_classes + packet * rx->points, rx->points / 2, rx->channel);
    depuncture(rx, PORT(rx, llr), packet, 1);
    decode(rx, rx->channel, packet);
}

/* Binary BP on a stream's LLRs in rx->channel. Its result goes to the user who has that place. */
static void decode_stream(receiver *rx, int32_t stream) {
    const int32_t rails = rx->config->front.rails;
    if (!stream) nx_fill(rx->soft, (size_t)rx->config->packets * rx->columns, nx_zero());
    depuncture(rx, PORT(rx, llr), (size_t)stream, 1);
    decode(rx, rx->channel, (size_t)stream);
    for (int32_t user = 0; user < rx->config->front.users; user++) {
        nx_vec here = nx_equal(rx->front.order[stream / rails], nx_splat(user));
        nx_vec *soft = rx->soft + (size_t)(user * rails + stream % rails) * rx->columns;
        for (size_t i = 0; nx_any(here) && i < rx->columns; i++)
            soft[i] = nx_select(here, rx->bp.soft[i], soft[i]);
    }
}

/* Keeps, of each symbol's first `count` metrics, the half that agrees with the last decoding. */
static void condition_metrics(const receiver *rx, size_t count) {
    for (size_t symbol = 0; symbol < rx->symbols; symbol++) {
        nx_vec *metrics = rx->metrics + symbol * rx->points;
        nx_vec one = nx_decide(rx->config->decision, rx->bp.soft[rx->config->sent_bit[symbol]]);
        for (size_t i = 0; i < count / 2; i++)
            metrics[i] = nx_select(one, metrics[2 * i + 1], metrics[2 * i]);
    }
}

/* The normalised cost of each of a team's symbols. */
static void team_costs(const receiver *rx, size_t team) {
    const nx_ncma_config *config = rx->config;
    const nx_maxstar maxstar = nx_maxstar_plan(&config->joint.cost.maxstar);
    const nx_store_plan plan = nx_plan(&config->joint.cost.result);
    const size_t order = (size_t)config->joint.bp.order, size = rx->points / order;
    const int32_t *members = config->joint.team_classes + team * rx->points;
    for (size_t symbol = 0; symbol < rx->symbols; symbol++) {
        nx_vec *costs = rx->channel + symbol * order;
        for (size_t s = 0; s < order; s++)
            costs[s] = nx_marginalise(&maxstar, rx->metrics + symbol * rx->points,
                                      members + s * size, size);
        nx_normalise(costs, (int32_t)order);
        for (size_t s = 0; s < order; s++) costs[s] = nx_store(&plan, costs[s]);
    }
}

/* A stream's data from the likeliest symbols. The first symbol where it is 1 has no other bit. */
static void decide_jointly(const receiver *rx, size_t packet) {
    const nx_ncma_config *config = rx->config;
    const size_t order = (size_t)config->joint.bp.order, data_bits = (size_t)config->data_bits;
    const nx_vec own = nx_splat(config->joint.symbol_classes[packet * order + order / 2]);
    for (size_t bit = 0; bit < data_bits; bit++) {
        const nx_vec *costs = rx->joint.soft + (size_t)config->data_bit[bit] * order;
        nx_vec symbol = nx_decide_symbol(&config->joint.bp, costs);
        rx->bits[packet * data_bits + bit] = nx_flag(nx_equal(nx_and(symbol, own), own));
    }
}

/* Group BP on each team, which leaves each packet's marginals in rx->soft. */
static void decode_teams(receiver *rx, int is_last, int by_symbols) {
    const nx_ncma_joint_config *config = &rx->config->joint;
    const size_t order = (size_t)config->bp.order, packets = (size_t)rx->config->packets;
    for (size_t team = 0; team < (size_t)config->teams; team++) {
        if (!rx->dock || rx->dock->waiting) {
            team_costs(rx, team);
            depuncture(rx, PORT(rx, joint_cost), team, order);
        }
        if (rx->dock) nx_group_bp_refill(&config->bp, &rx->joint, rx->channel, rx->dock);
        else
            nx_group_bp_decode(&config->bp, &rx->joint, rx->channel, nx_occupied(rx->front.samples),
                               team);
        report(is_last ? RESULT(rx, iterations) : RESULT(rx, joint_iterations),
               is_last ? RESULT(rx, converged) : RESULT(rx, joint_converged), team,
               rx->joint.iterations, nx_flag(rx->joint.converged));
        for (size_t packet = 0; packet < packets; packet++) {
            if ((size_t)config->packet_team[packet] != team) continue;
            demap(&config->marginal, rx->joint.soft, rx->columns, order,
                  config->symbol_classes + packet * order, order / 2,
                  rx->soft + packet * rx->columns);
            if (by_symbols) decide_jointly(rx, packet);
        }
    }
    nx_write(RESULT(rx, marginal), packets * rx->columns, rx->soft);
}

static void decide_by_signs(const receiver *rx) {
    const size_t data_bits = (size_t)rx->config->data_bits;
    for (size_t packet = 0; packet < (size_t)rx->config->packets; packet++) {
        const nx_vec *soft = rx->soft + packet * rx->columns;
        for (size_t bit = 0; bit < data_bits; bit++)
            rx->bits[packet * data_bits + bit] =
                nx_flag(nx_decide(rx->config->decision, soft[rx->config->data_bit[bit]]));
    }
}

/* Each method fills rx->soft and rx->bits. */

static void apart(receiver *rx) {
    for (size_t packet = 0; packet < (size_t)rx->config->packets; packet++) {
        decode_packet(rx, packet);
        nx_copy(rx->soft + packet * rx->columns, rx->columns, rx->bp.soft);
    }
    decide_by_signs(rx);
}

/* The stream to decode is always the lowest bit of the points that remain. */
static void sic(receiver *rx) {
    for (int32_t stream = 0; stream < rx->config->packets; stream++) {
        const size_t count = rx->points >> stream;
        int32_t members[1 << NX_NCMA_MAX_STREAMS];
        for (size_t i = 0; i < count; i++) members[i % 2 * (count / 2) + i / 2] = (int32_t)i;
        demap(&rx->config->llr, rx->metrics, rx->symbols, rx->points, members, count / 2,
              rx->channel);
        decode_stream(rx, stream);
        condition_metrics(rx, count);
    }
    decide_by_signs(rx);
}

static void gaussian_sic(receiver *rx) {
    const nx_ncma_config *config = rx->config;
    for (int32_t stream = 0; stream < config->packets; stream++) {
        nx_ncma_gaussian_llr(&config->front, &config->gaussian, &rx->front, stream, rx->channel);
        decode_stream(rx, stream);
        nx_ncma_cancel(&config->front, &config->gaussian, &rx->front, stream, config->decision,
                       rx->bp.soft, config->sent_bit);
    }
    decide_by_signs(rx);
}

static void joint(receiver *rx) {
    decode_teams(rx, 1, 0);
    decide_by_signs(rx);
}

static void joint_symbols(receiver *rx) { decode_teams(rx, 1, 1); }

static void serial(receiver *rx) {
    decode_teams(rx, 0, 0);
    for (size_t packet = 0; packet < (size_t)rx->config->packets; packet++) {
        decode(rx, rx->soft + packet * rx->columns, packet);
        nx_copy(rx->soft + packet * rx->columns, rx->columns, rx->bp.soft);
    }
    decide_by_signs(rx);
}

static void parallel(receiver *rx) {
    const nx_ncma_config *config = rx->config;
    const nx_store_plan sum = nx_plan(&config->soft);
    decode_teams(rx, 0, 0);
    for (size_t packet = 0; packet < (size_t)config->packets; packet++) {
        nx_vec *soft = rx->soft + packet * rx->columns;
        decode_packet(rx, packet);
        for (size_t i = 0; i < rx->columns; i++)
            soft[i] = nx_store(&sum, nx_add(nx_align(soft[i], config->marginal_up),
                                            nx_align(rx->bp.soft[i], config->posterior_up)));
    }
    decide_by_signs(rx);
}

static const struct {
    int blocks;
    void (*run)(receiver *rx);
} METHODS[] = {
    [NX_NCMA_APART] = {METRICS | BINARY, apart},
    [NX_NCMA_SIC] = {METRICS | BINARY, sic},
    [NX_NCMA_GAUSSIAN_SIC] = {BINARY, gaussian_sic},
    [NX_NCMA_JOINT] = {METRICS | JOINT, joint},
    [NX_NCMA_JOINT_SYMBOLS] = {METRICS | JOINT, joint_symbols},
    [NX_NCMA_SERIAL] = {METRICS | JOINT | BINARY, serial},
    [NX_NCMA_PARALLEL] = {METRICS | JOINT | BINARY, parallel},
};

/* NCMA: where only one user's packet on a rail failed, the XOR of all the others replaces it. */
static void recover(const receiver *rx, size_t rail) {
    const size_t rails = (size_t)rx->config->front.rails, packets = (size_t)rx->config->packets;
    const size_t data_bits = (size_t)rx->config->data_bits;
    nx_vec passed = nx_zero();
    for (size_t p = rail; p < packets; p += rails) passed = nx_add(passed, rx->converged[p]);
    nx_vec one_failed = nx_flag(nx_equal(passed, nx_splat(rx->config->front.users)));
    for (size_t stream = rail; stream + rails < packets; stream += rails) {
        nx_vec replaced = nx_and(one_failed, nx_not(rx->converged[stream]));
        nx_write(nx_at(RESULT(rx, recovered), stream), 1, &replaced);
        for (size_t bit = 0; nx_any(nx_neg(replaced)) && bit < data_bits; bit++) {
            nx_vec sum = nx_zero(), *own = &rx->bits[stream * data_bits + bit];
            for (size_t p = rail; p < packets; p += rails)
                sum = nx_xor(sum, rx->bits[p * data_bits + bit]);
            *own = nx_xor(*own, nx_and(sum, replaced));
        }
    }
}

static void deliver(const receiver *rx) {
    const nx_ncma_config *config = rx->config;
    const size_t packets = (size_t)config->packets, rails = (size_t)config->front.rails;
    const size_t data_bits = (size_t)config->data_bits, user_bits = rails * data_bits;
    size_t count = packets * data_bits;
    if (config->delivery == NX_RECOVERED_PACKETS) {
        for (size_t rail = 0; rail < rails; rail++) recover(rx, rail);
        count -= user_bits;
    }
    for (; config->delivery == NX_XOR_OF_PACKETS && count > user_bits; count -= user_bits)
        for (size_t bit = 0; bit < user_bits; bit++)
            rx->bits[bit] = nx_xor(rx->bits[bit], rx->bits[count - user_bits + bit]);
    nx_write(RESULT(rx, soft), packets * rx->columns, rx->soft);
    nx_write(RESULT(rx, bits), count, rx->bits);
}

/* A dock serves where all that follows one joint decoding needs nothing but its result. */
static int refills(const nx_ncma_config *config, const nx_ncma_ports *ports, size_t frames) {
    return METHODS[config->method].blocks & JOINT && config->method != NX_NCMA_PARALLEL &&
           config->joint.teams == 1 && nx_group_bp_refills(&config->joint.bp, frames) &&
           !ports->joint_v2c.data && !ports->joint_c2v.data && !ports->joint_posterior.data &&
           !ports->v2c.data && !ports->c2v.data && !ports->posterior.data;
}

size_t nx_ncma(const nx_ncma_config *config, const nx_ncma_ports *ports, size_t frames,
               void *workspace) {
    nx_arena arena = {workspace, 0};
    receiver rx;
    nx_dock dock;
    rx.config = config;
    rx.ports = ports;
    rx.dock = refills(config, ports, frames) ? &dock : NULL;
    place(&rx, METHODS[config->method].blocks, &arena);

    if (rx.dock) nx_group_bp_open(&config->joint.bp, &rx.joint, &dock);
    for (nx_rounds_start(&rx.rounds, frames); nx_next_round(&rx.rounds);) {
        open_ports(&rx);
        nx_dock_offer(&dock, rx.rounds.first, rx.front.samples.frames);
        nx_ncma_scale(&config->front, &rx.front);
        if (METHODS[config->method].blocks & METRICS) {
            nx_ncma_metrics(&config->front, &rx.front, rx.metrics);
            nx_write(PORT(&rx, metric), rx.symbols * rx.points, rx.metrics);
        }
        METHODS[config->method].run(&rx);
        deliver(&rx);
    }
    if (rx.dock) {
        nx_dock_offer(&dock, frames, 0);
        METHODS[config->method].run(&rx);
        deliver(&rx);
    }
    return nx_arena_bytes(&arena);
}

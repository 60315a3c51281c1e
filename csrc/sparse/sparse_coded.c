/* Narrowest lane: 16 bits */
#include "sparse_coded.h"

/* Each array has a part for every user, except `channel`. */
typedef struct {
    size_t users, sent, columns;
    nx_vec *prior, *llr, *soft, *iterations, *converged, *channel;
    nx_demapper demapper;
    nx_bp bp;
} receiver;

/* The lanes in which a user is decoded no more. */
NX_INLINE nx_vec finished(const nx_sparse_coded_config *config, const receiver *r, size_t user) {
    return config->bp.early_stop ? r->converged[user] : nx_zero();
}

/* Decodes one user in the lanes of `live`, and keeps the results of the other lanes. */
static void decode(const nx_sparse_coded_config *config, receiver *r, size_t user, nx_vec live,
                   size_t turn) {
    const int32_t *sent_bit = config->sent_bit + user * r->sent;
    const nx_vec *llr = r->llr + user * r->sent;
    nx_vec *soft = r->soft + user * r->columns, *channel = r->channel;
    for (size_t i = 0; i < r->sent; i++) channel[sent_bit[i]] = llr[i];
    nx_bp_decode(&config->bp, &r->bp, channel, live, turn);
    for (size_t bit = 0; bit < r->columns; bit++)
        soft[bit] = nx_select(live, r->bp.soft[bit], soft[bit]);
    r->iterations[user] = nx_add(r->iterations[user], nx_and(live, r->bp.iterations));
    r->converged[user] = nx_select(live, r->bp.converged, r->converged[user]);
}

/* What the decoder has added to each LLR; full scale where the user is finished. */
static void feed_back(const nx_sparse_coded_config *config, receiver *r, size_t user) {
    const nx_store_plan plan = nx_plan(&config->prior);
    const int32_t *sent_bit = config->sent_bit + user * r->sent;
    const nx_vec *llr = r->llr + user * r->sent, *soft = r->soft + user * r->columns;
    nx_vec *prior = r->prior + user * r->sent, done = finished(config, r, user);
    for (size_t i = 0; i < r->sent; i++) {
        nx_vec posterior = soft[sent_bit[i]];
        nx_vec exact =
            nx_sub(nx_align(posterior, config->posterior_up), nx_align(llr[i], config->llr_up));
        nx_vec certain = nx_negate_if(nx_decide(config->bp.decision, posterior), plan.high);
        prior[i] = nx_select(done, certain, nx_store(&plan, exact));
    }
}

/* Returns the number of passes that each lane took. */
static nx_vec run_passes(const nx_sparse_coded_config *config, receiver *r, nx_port prior_tap,
                         nx_port llr_tap, nx_vec live) {
    const nx_store_plan weight = nx_plan(&config->weight);
    const size_t words = r->users * r->sent;
    nx_vec passes = nx_zero(), *prior = r->prior;
    for (size_t pass = 0; pass < (size_t)config->passes && nx_any(live); pass++) {
        if (pass) {
            for (size_t user = 0; user < r->users; user++) feed_back(config, r, user);
            nx_tap(prior_tap, pass * words, words, prior, live);
            for (size_t i = 0; i < words; i++)
                prior[i] = nx_negate_if(nx_negative(prior[i]), nx_store(&weight, nx_abs(prior[i])));
        }
        nx_demap(&config->demapper, &r->demapper, pass ? prior : NULL, r->llr, live, pass);
        nx_tap(llr_tap, pass * words, words, r->llr, live);
        passes = nx_sub(passes, live);

        nx_vec unfinished = nx_zero();
        for (size_t user = 0; user < r->users; user++) {
            nx_vec wanted = nx_and(live, nx_not(finished(config, r, user)));
            if (nx_any(wanted)) decode(config, r, user, wanted, pass * r->users + user);
            unfinished = nx_or(unfinished, nx_not(finished(config, r, user)));
        }
        live = nx_and(live, unfinished);
    }
    return passes;
}

size_t nx_sparse_coded(const nx_sparse_coded_config *config, const nx_sparse_coded_ports *ports,
                       size_t frames, void *workspace) {
    const size_t users = (size_t)config->demapper.mpa.graph.columns;
    const size_t columns = (size_t)config->bp.graph.columns, data_bits = (size_t)config->data_bits;
    nx_arena arena = {workspace, 0};
    receiver r;
    r.users = users;
    r.columns = columns;
    r.sent = (size_t)config->demapper.symbols * (size_t)config->demapper.bits;
    r.prior = nx_take(&arena, config->passes > 1 ? users * r.sent : 0);
    r.llr = nx_take(&arena, users * r.sent);
    r.soft = nx_take(&arena, users * columns);
    r.iterations = nx_take(&arena, users);
    r.converged = nx_take(&arena, users);
    r.channel = nx_take(&arena, columns);
    nx_demapper_place(&config->demapper, &r.demapper, &arena);
    nx_bp_place(&config->bp, &r.bp, &arena);

    for (size_t first = 0; first < frames; first += NX_LANES) {
        const nx_sparse_ports front = {.samples = ports->samples,
                                       .gains = ports->gains,
                                       .noise_scale = ports->noise_scale,
                                       .points = ports->points,
                                       .white = ports->white,
                                       .metric = ports->metric,
                                       .v2f = ports->v2f,
                                       .f2v = ports->f2v};
        nx_demapper_start(&config->demapper, &r.demapper, &front, first, frames);
        r.bp.v2c_tap = nx_group(ports->v2c, first, frames);
        r.bp.c2v_tap = nx_group(ports->c2v, first, frames);
        r.bp.posterior_tap = nx_group(ports->posterior, first, frames);
        nx_fill(r.soft, users * columns, nx_zero());
        nx_fill(r.iterations, users, nx_zero());
        nx_fill(r.converged, users, nx_zero());
        nx_fill(r.channel, columns, nx_zero()); /* punctured columns stay zero */
        nx_vec passes = run_passes(config, &r, nx_group(ports->prior, first, frames),
                                   nx_group(ports->llr, first, frames),
                                   nx_occupied(nx_group(ports->samples, first, frames)));

        nx_write(nx_group(ports->soft, first, frames), users * columns, r.soft);
        for (size_t user = 0; user < users; user++) {
            const nx_vec *soft = r.soft + user * columns;
            for (size_t bit = 0; bit < data_bits; bit++)
                r.channel[bit] =
                    nx_flag(nx_decide(config->bp.decision, soft[config->data_bit[bit]]));
            nx_write(nx_at(nx_group(ports->bits, first, frames), user * data_bits), data_bits,
                     r.channel);
            r.converged[user] = nx_flag(r.converged[user]);
        }
        nx_write(nx_group(ports->iterations, first, frames), users, r.iterations);
        nx_write(nx_group(ports->converged, first, frames), users, r.converged);
        nx_write(nx_group(ports->passes, first, frames), 1, &passes);
    }
    return nx_arena_bytes(&arena);
}

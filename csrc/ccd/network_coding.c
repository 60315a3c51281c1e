/* Narrowest lane: 16 bits. */
#include "network_coding.h"

#define GRAM_BITS 46
#define RIDGE ((int64_t)1 << 28)

typedef struct {
    int64_t distance;
    int8_t entry[NX_MAX_STREAMS];
} difference;

typedef struct {
    int32_t q, streams;
    int64_t gram[NX_MAX_STREAMS][NX_MAX_STREAMS]; /* H'H, the lower triangle */
    int32_t triangle[NX_MAX_STREAMS][NX_MAX_STREAMS];
    int scale; /* bits by which the triangle's squares are larger than the distances */
    difference best[NX_MAX_STREAMS + 1];
} search;

static int8_t residue(int32_t value, int32_t q) { return (int8_t)((value % q + q) % q); }

static int64_t square_root(int64_t value) {
    int64_t root = 0;
    for (int64_t bit = (int64_t)1 << (GRAM_BITS / 2); bit; bit >>= 1)
        if ((root + bit) * (root + bit) <= value) root += bit;
    return root;
}

/* A lower triangle L for which L'L is within RIDGE of the scaled gram + RIDGE I, in norm. */
static void factorise(search *s) {
    int64_t largest = 1;
    for (int32_t i = 0; i < s->streams; i++)
        if (s->gram[i][i] > largest) largest = s->gram[i][i];
    for (s->scale = 0; largest << (s->scale + 1) < (int64_t)1 << GRAM_BITS;) s->scale++;
    for (int32_t i = s->streams; i-- > 0;)
        for (int32_t j = i; j >= 0; j--) {
            int64_t rest = s->gram[i][j] * ((int64_t)1 << s->scale);
            for (int32_t m = i + 1; m < s->streams; m++)
                rest -= (int64_t)s->triangle[m][i] * s->triangle[m][j];
            s->triangle[i][j] =
                (int32_t)(i == j ? square_root(rest + RIDGE) : rest / s->triangle[i][i]);
        }
}

static int64_t distance_of(const search *s, const int8_t *entry) {
    int64_t total = 0;
    for (int32_t i = 0; i < s->streams; i++) {
        int64_t row = s->gram[i][i] * entry[i];
        for (int32_t j = 0; j < i; j++) row += 2 * s->gram[i][j] * entry[j];
        total += row * entry[i];
    }
    return total;
}

/* The shorter comes first; of two of one length, the lexicographically greater. */
static int precedes(const difference *a, const difference *b, int32_t streams) {
    if (a->distance != b->distance) return a->distance < b->distance;
    for (int32_t i = 0; i < streams; i++)
        if (a->entry[i] != b->entry[i]) return a->entry[i] > b->entry[i];
    return 0;
}

static void insert(search *s, int32_t count, const difference *candidate) {
    for (; count > 0 && precedes(candidate, &s->best[count - 1], s->streams); count--)
        s->best[count] = s->best[count - 1];
    s->best[count] = *candidate;
}

/* Adds a vector to the best basis so far, and drops the first one that then depends on those before
 * it. In any order of visits, this ends with the basis that (31) picks from the sorted list. */
static void offer(search *s, const difference *candidate) {
    int8_t rest[NX_MAX_STREAMS + 1][NX_MAX_STREAMS];
    int32_t pivot[NX_MAX_STREAMS + 1], streams = s->streams, row;
    if (!precedes(candidate, &s->best[streams - 1], streams)) return;
    insert(s, streams, candidate);
    for (row = 0; row < streams; row++) {
        int8_t *own = rest[row];
        for (int32_t i = 0; i < streams; i++) own[i] = (int8_t)(s->best[row].entry[i] % s->q);
        for (int32_t earlier = 0; earlier < row; earlier++) {
            int32_t mine = own[pivot[earlier]], theirs = rest[earlier][pivot[earlier]];
            for (int32_t i = 0; mine && i < streams; i++)
                own[i] = (int8_t)((own[i] * theirs - rest[earlier][i] * mine) % s->q);
        }
        for (pivot[row] = 0; pivot[row] < streams && !own[pivot[row]];) pivot[row]++;
        if (pivot[row] == streams) break;
    }
    for (; row < streams; row++) s->best[row] = s->best[row + 1];
}

/* Walks the vectors whose first non-zero entry is positive, depth first, and leaves a branch as
 * soon as the triangle shows it to be longer than the longest of the best basis. */
static void find_minima(search *s) {
    const int32_t top = s->q - 1, last = s->streams - 1;
    const int64_t slack = 2 * RIDGE * s->streams * top * top;
    int64_t length[NX_MAX_STREAMS] = {0}, centre[NX_MAX_STREAMS] = {0};
    int started[NX_MAX_STREAMS] = {0}; /* an earlier entry is not zero */
    difference trial = {0, {0}};
    trial.entry[0] = (int8_t)s->q;
    for (int32_t level = 0; level >= 0;) {
        int32_t entry = --trial.entry[level];
        if (entry < (started[level] ? -top : level == last)) {
            level--;
            continue;
        }
        int64_t term = centre[level] + (int64_t)s->triangle[level][level] * entry;
        int64_t grown = length[level] + term * term;
        if (grown > (s->best[last].distance << s->scale) + slack) continue;
        if (level == last) {
            trial.distance = distance_of(s, trial.entry);
            offer(s, &trial);
            continue;
        }
        level++;
        length[level] = grown;
        started[level] = started[level - 1] || entry;
        trial.entry[level] = (int8_t)s->q;
        centre[level] = 0;
        for (int32_t j = 0; j < level; j++)
            centre[level] += (int64_t)s->triangle[level][j] * trial.entry[j];
    }
}

/* target += factor * source */
static void add_row(int8_t *target, const int8_t *source, int32_t factor, int32_t size, int32_t q) {
    for (int32_t i = 0; i < size; i++) target[i] = residue(target[i] + factor * source[i], q);
}

/* Gauss-Jordan elimination of a matrix of full rank. */
static void invert(nx_field_matrix matrix, int32_t size, int32_t q, nx_field_matrix *inverse) {
    for (int32_t i = 0; i < size; i++)
        for (int32_t j = 0; j < size; j++) inverse->at[i][j] = i == j;
    for (int32_t column = 0; column < size; column++) {
        int32_t reciprocal = 1;
        for (int32_t row = column + 1; row < size && !matrix.at[column][column]; row++) {
            add_row(matrix.at[column], matrix.at[row], 1, size, q);
            add_row(inverse->at[column], inverse->at[row], 1, size, q);
        }
        while (reciprocal < q && matrix.at[column][column] * reciprocal % q != 1) reciprocal++;
        add_row(matrix.at[column], matrix.at[column], reciprocal - 1, size, q);
        add_row(inverse->at[column], inverse->at[column], reciprocal - 1, size, q);
        for (int32_t row = 0; row < size; row++) {
            int32_t factor = row == column ? 0 : -matrix.at[row][column];
            add_row(matrix.at[row], matrix.at[column], factor, size, q);
            add_row(inverse->at[row], inverse->at[column], factor, size, q);
        }
    }
}

/* G_N = psi R^-1, where R's first column is the longest difference. */
static void design(search *s, const int32_t *psi, nx_field_matrix *network) {
    const int32_t streams = s->streams;
    nx_field_matrix residues = {{{0}}}, solved;
    factorise(s);
    find_minima(s);
    for (int32_t i = 0; i < streams; i++)
        for (int32_t j = 0; j < streams; j++)
            residues.at[i][j] = residue(s->best[streams - 1 - j].entry[i], s->q);
    invert(residues, streams, s->q, &solved);
    for (int32_t i = 0; i < streams; i++)
        for (int32_t j = 0; j <= i; j++)
            add_row(network->at[i], solved.at[j], psi[i * streams + j], streams, s->q);
}

void nx_choose_network(const nx_network_coding_config *config, const int64_t *channel,
                       nx_field_matrix *network, nx_field_matrix *inverse) {
    const int32_t streams = config->streams, dimensions = config->dimensions;
    const nx_field_matrix zero = {{{0}}};
    search s;
    s.q = config->q;
    s.streams = streams;
    /* The unit vectors in order: shortest first for the search, else longest first or as given. */
    for (int32_t i = 0; i < streams; i++) {
        difference unit = {0, {0}};
        for (int32_t j = 0; j <= i; j++) {
            s.gram[i][j] = 0;
            for (int32_t d = 0; config->choice != NX_IDENTITY && d < dimensions; d++)
                s.gram[i][j] += channel[i * dimensions + d] * channel[j * dimensions + d];
        }
        unit.entry[i] = 1;
        unit.distance = config->choice == NX_DESIGNED ? s.gram[i][i] : -s.gram[i][i];
        insert(&s, i, &unit);
    }
    *network = zero;
    if (config->choice == NX_DESIGNED) design(&s, config->psi, network);
    else
        for (int32_t i = 0; i < streams; i++)
            add_row(network->at[i], s.best[i].entry, 1, streams, s.q);
    invert(*network, streams, s.q, inverse);
}

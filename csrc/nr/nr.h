/* Scheme nr: from QAM samples, or from LLRs, to a transport block and its CRC verdicts. */
#ifndef NX_NR_H
#define NX_NR_H

#include "../blocks/bp.h"
#include "crc.h"
#include "qam.h"
#include "recovery.h"

typedef struct {
    int32_t demaps; /* if not, llr is the input */
    nx_qam_config demapper;
    nx_recovery_config recovery;
    nx_bp_config bp;
    nx_crc_config crc, block_crc; /* of length 0 for a bare code block */
    int32_t stops_on_crc, transmissions, blocks;
    int32_t data_bits, share; /* A, and what each block holds of it and its CRC */
    int32_t block_bits, systematic, first_column, coded_bits; /* K', K, 2Z and G */
    const int32_t *block_length, *start; /* E of each block, and k0 of each transmission */
    const int32_t *scrambling;           /* null if there is none */
    int64_t filler;
    nx_cast intrinsic;
} nx_nr_config;

typedef struct {
    nx_port samples, gains, noise_scale, weight, matched, power, distance, metric, llr;
    nx_port buffer, intrinsic, v2c, c2v, posterior;
    nx_port soft, bits, iterations, converged, block_crc, crc;
} nx_nr_ports;

#define nx_nr NX_NAME(nx_nr)
size_t nx_nr(const nx_nr_config *config, const nx_nr_ports *ports, size_t frames, void *workspace);

#endif

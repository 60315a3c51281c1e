version: 1
scheme: nr
description: 5G NR, 984 bits in 256-QAM at rate 0.83, scrambled, over AWGN
receivers: [demap-bp, bp]   # bp starts from LLRs

transport_block: 984    # A
rate: 841/1024          # the target rate, which picks the base graph
coded_bits: 1200        # G, of one transmission
modulation: 256qam
scrambling: {rnti: 17921, id: 500}
demapper: exact         # or max-log

decoder:
  rule: min-sum
  offset: 0.5
  schedule: layered
  iterations: 10
  stop_on: syndrome     # or crc

snr_db: "13.5:0.5:15.5" # Eb/N0
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}
seed: 1

# The formats ahead of these have defaults that follow the modulation.
formats:
  llr: s6.2
  buffer: s6.2
  intrinsic: s6.2
  v2c: s7.2
  c2v: s7.2
  posterior: s9.2

version: 1
scheme: nr
description: 5G NR, 176 bits in QPSK at rate 0.12 with repetition, over AWGN
receivers: [demap-bp]   # or bp, which starts from LLRs

transport_block: 176    # A; or code_block: {base_graph: 2, lifting: 26, k: 200}, with no CRC added
rate: 120/1024          # the target rate, which picks the base graph
coded_bits: 1536        # G, of one transmission
modulation: qpsk        # bpsk, qpsk, 16qam, 64qam or 256qam
channel: awgn           # or rayleigh

decoder:
  rule: sum-product     # or min-sum, which takes an offset and a scale
  schedule: layered
  iterations: 10
  stop_on: crc          # or syndrome

snr_db: "0.5:0.5:2.5"   # Eb/N0
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}
seed: 1

# The formats ahead of these have defaults that follow the modulation.
formats:
  llr: s6.3
  buffer: s7.3
  intrinsic: s7.3
  v2c: s8.3
  c2v: s8.3
  posterior: s11.3

"""Simulation, loss, word-length search, vector sets and benchmarks, for any scheme."""

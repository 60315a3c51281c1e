"""RTL, test benches, export and co-simulation."""

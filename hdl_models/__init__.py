"""RTL, test benches, export and co-simulation.

`rtl/`, `checkers/` and `dsp/` hold the files that an export copies, and `templates/` those that it
fills in.
"""

"""Graphs, and codes over GF(2), GF(q) and groups: their constructions and encoders."""

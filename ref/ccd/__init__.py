"""Scheme `ccd` in float: cascade computation over GF(q)."""

"""Scheme `ldpc` in float: one user with an LDPC code."""

"""The twin of scheme `ldpc`: one user with an LDPC code."""

"""The twin of scheme `ccd`: cascade computation over GF(q)."""

"""Scheme `idma` in float: cooperative IDMA with XOR relays."""

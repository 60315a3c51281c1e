"""The twin of scheme `idma`: cooperative IDMA with XOR relays."""

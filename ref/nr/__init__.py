"""Scheme `nr` in float: the shared channel of 5G NR, from the transport block to its CRC."""

"""Scheme `sparse` in float: sparse signatures and SCMA codebooks."""

"""Scheme `mwrc` in float: the multiway relay."""

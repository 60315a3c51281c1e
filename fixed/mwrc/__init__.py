"""The twin of scheme `mwrc`: the multiway relay."""

"""The twin of scheme `ncma`: users who share one code."""

"""Scheme `ncma` in float: users who share one code."""

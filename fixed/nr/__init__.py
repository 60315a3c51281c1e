"""Scheme `nr` in fixed point."""

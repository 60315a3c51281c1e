"""Writes, reads and compares vector sets. `golden/` holds the sets that ship with nomafx."""

"""Reads scenarios, from files or from those bundled here, and builds what they describe."""

"""Explains a mismatch by finding the receiver, or the fault of transport, that makes the dumps."""

"""Reads the files that users bring, and writes ours safely."""

"""The papers' design tools: one public module for each scheme that has any."""

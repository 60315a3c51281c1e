"""Formats, named signals, and the datapath through which a twin stores values."""

"""The twins of the blocks that several schemes use."""

"""The float blocks that several schemes use."""

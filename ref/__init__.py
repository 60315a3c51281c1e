"""The float64 definition of every system: codes, links, receivers and design tools."""

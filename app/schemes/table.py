"""The table of schemes. Nothing outside this package knows a scheme by name."""

from importlib import import_module

from nomafx.schemes.base import Scheme

SCHEMES = {
    "ldpc": "ldpc:Ldpc",
    "nr": "nr:Nr",
    "sparse": "sparse:Sparse",
    "ncma": "ncma:Ncma",
    "ccd": "ccd:Ccd",
    "idma": "idma:Idma",
    "mwrc": "mwrc:Mwrc",
}
"""Scheme name to `module:class` in this package. A module is imported when it is first used."""


def scheme_class(name: str) -> type[Scheme]:
    module, _, member = SCHEMES[name].partition(":")
    found: type[Scheme] = getattr(import_module(f"nomafx.schemes.{module}"), member)
    return found

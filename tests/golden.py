"""Which golden sets there are. `make golden` runs this file, which writes those that are missing.

A released set is never made again: it proves that stored sets still open and that no bit has moved.
"""

from pathlib import Path

import nomafx
from nomafx.schemes.table import scheme_class

FOLDER = Path(__file__).resolve().parents[1] / "vectors" / "golden"

SHORT_CODES = {"ccd": {"code.ira.length": 40}, "ncma": {"code.ar3a.k": 40}}
"""At full length these schemes get one noisy frame; their corner frames come on a short code."""
SMALL_ENOUGH_FOR_TEXT = ("mwrc",)


def wanted():
    """Each set's name, scenario, settings and options.

    Every bundled scenario has a set for its main receiver, and every fixed-point receiver has one
    with corner frames, from the first scenario that lists it or else the scheme's first.
    """
    bundled = sorted(nomafx.list_scenarios(), key=lambda scenario: (scenario.scheme, scenario.name))
    for scenario in bundled:
        scheme, main = scheme_class(scenario.scheme), scenario.receivers[0]
        siblings = [other for other in bundled if other.scheme == scenario.scheme]
        short = SHORT_CODES.get(scenario.scheme)
        options = {"file_format": "memh" if scenario.scheme in SMALL_ENOUGH_FOR_TEXT else "raw"}
        full = {"receiver": main, "frames": 1 if short else 2, "corners": not short}
        yield f"{scenario.name}.{main}", scenario.name, {}, options | full
        for receiver in scheme.RECEIVERS:
            home = next((s for s in siblings if receiver in s.receivers), siblings[0])
            if (
                home == scenario
                and receiver not in scheme.FLOAT_ONLY
                and (short or receiver != main)
            ):
                name = f"{scenario.name}{'-short' if short else ''}.{receiver}"
                yield (
                    name,
                    scenario.name,
                    short or {},
                    options | {"receiver": receiver, "frames": 2},
                )


if __name__ == "__main__":
    for name, source, settings, options in wanted():
        if not (FOLDER / name).exists():
            nomafx.write_vectors(nomafx.load_scenario(source, settings), FOLDER / name, **options)
            print(f"Wrote {name}")

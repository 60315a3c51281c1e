"""Variants of a scenario with other formats."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from nomafx.errors import InputError
from nomafx.fixed.numbers.format import FRACTIONS, MAX_WIDTH, Format
from nomafx.scenario.loading import Scenario, model_of, settings_of


def resized(word: Format, integer_bits: int, fraction_bits: int) -> Format:
    """With that many more bits at the top and at the bottom, as far as the limits allow."""
    fraction = min(max(word.fraction + fraction_bits, FRACTIONS[0]), FRACTIONS[-1])
    width = word.width + integer_bits + fraction - word.fraction
    if not 2 <= width <= MAX_WIDTH:
        return word
    return replace(word, width=width, fraction=fraction)


def variant(scenario: Scenario, receiver: str, settings: Mapping[str, object]) -> Scenario | None:
    """The scenario with these settings, or None if the receiver cannot be built with them."""
    try:
        changed = scenario.replace(settings)
        model_of(changed, receiver, fixed=True)
    except InputError:
        return None
    return changed


def widened(
    scenario: Scenario, receiver: str, keys: Iterable[str], integer_bits: int, fraction_bits: int
) -> Scenario:
    """With more bits in these formats: as many as asked, or as the receiver allows."""
    formats, chosen = settings_of(scenario).formats, list(keys)
    for most in range(max(integer_bits, fraction_bits), 0, -1):
        extra = min(integer_bits, most), min(fraction_bits, most)
        settings = {f"formats.{key}": str(resized(formats[key], *extra)) for key in chosen}
        if wider := variant(scenario, receiver, settings):
            return wider
    return scenario

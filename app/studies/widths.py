"""Variants of a scenario with other formats."""

from collections.abc import Iterable, Mapping

from nomafx.errors import InputError
from nomafx.fixed.numbers.format import FRACTIONS, MAX_LIMITED_WIDTH, MAX_WIDTH, Format
from nomafx.scenario.loading import Scenario, model_of, settings_of
from nomafx.schemes.decoders import RuleSettings


def resized(word: Format, integer_bits: int, fraction_bits: int) -> Format:
    """With that many more bits at the top and at the bottom, as far as the limits allow."""
    word = word.uniform
    fraction = min(max(word.fraction + fraction_bits, FRACTIONS[0]), FRACTIONS[-1])
    width = word.width + integer_bits + fraction - word.fraction
    sticky = word.overflow == "sticky"
    if not (3 if sticky else 2) <= width <= (MAX_LIMITED_WIDTH if sticky else MAX_WIDTH):
        return word
    return word.resized(width, fraction)


def variant(scenario: Scenario, receiver: str, settings: Mapping[str, object]) -> Scenario | None:
    """The scenario with these settings, or None if the receiver cannot be built with them.

    A decoder's own tables keep their step, whatever becomes of the formats.
    """
    steps = {
        f"{name}.fraction": section.fraction
        for name, section in settings_of(scenario)
        if isinstance(section, RuleSettings) and section.counts_in_steps
    }
    try:
        changed = scenario.replace({**steps, **settings})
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

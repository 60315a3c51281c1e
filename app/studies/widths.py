"""Variants of a scenario with other formats."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from nomafx.errors import InputError
from nomafx.fixed.numbers.format import FRACTIONS, MAX_LEVEL, MAX_LIMITED_WIDTH, MAX_WIDTH, Format
from nomafx.scenario.loading import Scenario, model_of, settings_of
from nomafx.schemes.decoders import RuleSettings


def _extended(word: Format, bits: int) -> Format:
    """With further levels at the last gap, so that it gains range and no precision."""
    *_, before, last = (0, *word.levels)
    more = range(2 * last - before, min(last << bits, MAX_LEVEL) + 1, last - before)
    levels = (*word.levels, *more)
    return replace(word, width=max((len(levels) - 1).bit_length() + 1, word.width), levels=levels)


def resized(word: Format, integer_bits: int, fraction_bits: int) -> Format:
    """With that many more bits at the top and at the bottom, as far as the limits allow.

    More bits at the bottom fill the gaps between levels, and leave a uniform word.
    """
    if word.levels and integer_bits >= 0 == fraction_bits:
        return _extended(word, integer_bits)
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
    scenario: Scenario,
    receiver: str,
    keys: Iterable[str],
    integer_bits: int,
    fraction_bits: int,
    *,
    keep_limits: bool = False,
) -> Scenario:
    """With more bits in these formats: as many as asked, or as the receiver allows.

    A word that grows too wide to have a limit loses it, or with `keep_limits` does not grow.
    """
    settings, chosen = settings_of(scenario), list(keys)

    def widest(start: Scenario, some: list[str]) -> Scenario:
        for most in range(max(integer_bits, fraction_bits), 0, -1):
            extra, changes = (min(integer_bits, most), min(fraction_bits, most)), {}
            for key in some:
                word = resized(settings.formats[key], *extra)
                if word.bounds or not (keep_limits and settings.formats[key].bounds):
                    changes[f"formats.{key}"] = str(word)
            if wider := variant(start, receiver, changes):
                return wider
        return start

    wider = widest(scenario, chosen)
    if any(
        isinstance(section, RuleSettings) and section.counts_in_steps for _, section in settings
    ):
        for key in chosen:  # the size of a table holds back its own operands only
            wider = widest(wider, [key])
    return wider

"""Right words in wrong places: frames or words that are late, lost, repeated or swapped."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from nomafx.files.words import Words
from nomafx.ref.arrays import Flags, Ints

_LONGEST_DELAY = 64
_FEWEST_WORDS = 8
"""That must remain, and be right, once a fault is undone."""


class Fault(NamedTuple):
    kind: str
    text: str


def _counted(count: int, noun: str = "word") -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _some(numbers: Iterable[int], noun: str) -> str:
    """`frame 3 is`, or `frames 3, 5 are`."""
    *first, last = map(str, numbers)
    if not first:
        return f"{noun} {last} is"
    if len(first) > 6:
        return f"{noun}s {', '.join(first[:6])} and {len(first) - 5:,} more are"
    return f"{noun}s {', '.join(first)} and {last} are"


def _lead(same: Flags) -> int:
    """How many entries hold before the first that does not."""
    return len(same) if same.all() else int(same.argmin())


def _sources(ours: Ints, theirs: Ints) -> list[int] | None:
    """For each dumped frame, the set's frame that it equals. Of several, the least surprising."""
    places: dict[bytes, list[int]] = {}
    for index, frame in enumerate(ours):
        places.setdefault(frame.tobytes(), []).append(index)
    sources: list[int] = []
    used: set[int] = set()
    for index, frame in enumerate(theirs):
        if not (equal := places.get(frame.tobytes())):
            return None
        after = sources[-1] if sources else -1
        if (
            len(ours) == len(theirs)
            and index in equal
            and (after != index - 2 or after + 1 in used)
        ):
            sources.append(index)
        else:
            sources.append(min(equal, key=lambda at: (at in used, at <= after, at)))
        used.add(sources[-1])
    return sources


def frame_fault(ours: Ints, theirs: Ints, numbers: Ints) -> Fault | None:
    """Both are (frames, words). `numbers` are the frames' numbers in the set."""
    sources = _sources(ours, theirs) if ours.shape[1] >= _FEWEST_WORDS else None
    if not sources or sources == list(range(len(sources))):
        return None
    counts = np.bincount(sources, minlength=len(ours))
    if 2 * np.count_nonzero(counts) < len(ours):
        return None
    parts = [
        f"{_some(numbers[marked], 'frame')} {what}"
        for marked, what in ((counts == 0, "dropped"), (counts > 1, "repeated"))
        if marked.any()
    ]
    if moved := [at for at, due in zip(sources, sorted(sources), strict=True) if at != due]:
        how = "swapped" if len(moved) == 2 else "out of order"
        parts.append(f"{_some(np.unique(numbers[moved]), 'frame')} {how}")
    return Fault("frames", ", and ".join(parts))


def _gap(longer: Ints, shorter: Ints) -> int | None:
    """Where one run of columns must leave `longer` for it to equal `shorter`."""
    size = shorter.shape[1]
    head = _lead((longer[:, :size] == shorter).all(axis=0))
    tail = _lead((longer[:, -size:] == shorter).all(axis=0)[::-1])
    if head + tail < size:
        return None
    return 0 if tail == size else head


def _slip(ours: Ints, theirs: Ints, where: str) -> Iterator[Fault]:
    """Words too many or too few at one place of each row, whose end may then be cut or filled."""
    surplus, size = theirs.shape[1] - ours.shape[1], min(ours.shape[1], theirs.shape[1])
    if size < max(ours.shape[1] / 2, 2) or len(ours) * size < _FEWEST_WORDS:
        return
    head = _lead((ours[:, :size] == theirs[:, :size]).all(axis=0))
    telling = len(ours) * np.count_nonzero((ours[:, head:size] != theirs[:, head:size]).any(axis=0))
    trials = [(ours, theirs)] if surplus else []
    if not surplus and telling >= _FEWEST_WORDS:
        trials = [(ours[:, :-1], theirs), (ours, theirs[:, :-1])]
    for wanted, got in trials:
        extra = got.shape[1] - wanted.shape[1]
        at = _gap(got, wanted) if extra > 0 else _gap(wanted, got)
        if at is None:
            continue
        end = at == min(got.shape[1], wanted.shape[1])
        place = "at the end" if end else f"at word {at:,}" if at else "at the start"
        if extra < 0:
            yield Fault("missing-words", f"{where} has {_counted(-extra)} too few, {place}")
        elif extra == 1 and np.array_equal(got[:, max(at, 1) - 1], got[:, max(at, 1)]):
            yield Fault("held-word", f"{where} holds word {max(at, 1) - 1:,} twice")
        else:
            yield Fault("extra-words", f"{where} has {_counted(extra)} too many, {place}")


def _runs(values: Ints) -> tuple[Ints, Ints]:
    """Where each run of equal values starts, and its length."""
    starts = np.flatnonzero(np.diff(values, prepend=values[0] - 1))
    return starts, np.diff(starts, append=len(values))


def _held(flat: Ints, got: Ints, fewest: int) -> Iterator[Fault]:
    """Words that come more than once. The dump may end once it has the set's length."""
    (starts, lengths), (own_starts, own_lengths) = _runs(flat), _runs(got)
    count = len(own_starts)
    if not fewest <= count <= len(starts) or len(got) < len(flat):
        return
    extra = own_lengths - lengths[:count]
    extra[-1] = max(extra[-1], 0)
    if np.array_equal(got[own_starts], flat[starts[:count]]) and extra.min() >= 0 < extra.max():
        if count > 1 and np.array_equal(own_lengths[:-1], 2 * lengths[: count - 1]):
            yield Fault("held-word", "every word is held twice")
        else:
            places = _some(starts[:count][extra > 0], "word")
            yield Fault("held-word", f"{places} held twice or more: check the handshake")


def _lost(flat: Ints, got: Ints) -> Iterator[Fault]:
    """Words that are missing here and there."""
    if len(got) < len(flat):
        remaining = iter(flat.tolist())
        if all(word in remaining for word in got.tolist()):
            lost = f"{len(flat) - len(got):,} of {len(flat):,} words"
            yield Fault("missing-words", f"{lost} are lost here and there: check the handshake")


def handshake_faults(frames: Ints, dump: Words) -> Iterator[Fault]:
    """On any evidence, however slight: for a signal beside one that has proved such a fault."""
    if len(dump.values) and not dump.undefined.any():
        yield from _held(frames.ravel(), dump.values, 1)
        yield from _lost(frames.ravel(), dump.values)


def _delays(frames: Ints, dump: Words) -> Iterator[Fault]:
    """What comes before the first word, or after the last, may be anything."""
    flat, surplus = frames.ravel(), abs(len(dump.values) - frames.size)
    for size in sorted({*range(1, _LONGEST_DELAY + 1), frames.shape[1], surplus} - {0}):
        for late in (size, -size):
            got, undefined = (part[max(late, 0) :] for part in dump)
            wanted = flat[max(-late, 0) :]
            count = min(len(got), len(wanted))
            if (
                count < max(_FEWEST_WORDS, len(flat) // 2)
                or max(len(got), len(wanted)) > count + size
            ):
                continue
            head = min(count, 256)
            if not np.array_equal(got[:head], wanted[:head]) or undefined[:count].any():
                continue
            if np.array_equal(got[:count], wanted[:count]) and np.ptp(wanted[:count]):
                when = f"{_counted(size)} {'late' if late > 0 else 'early'}"
                yield Fault("latency", f"the dump is {when}: check the latency")
                return


def stream_faults(frames: Ints, dump: Words) -> Iterator[Fault]:
    """Of one signal, whose expected words are (frames, words)."""
    flat, got = frames.ravel(), dump.values
    if not len(got) or dump.undefined.any():
        yield from _delays(frames, dump)
        return
    if len(got) < len(flat) and np.array_equal(got, flat[: len(got)]):
        whole, rest = divmod(len(got), frames.shape[1])
        end = _counted(whole, "frame") + f" and {_counted(rest)}" * bool(rest)
        yield Fault("short", f"the dump is right, but the rest is dropped after {end}")
        return
    if len(frames) > 1 and len(got) % len(frames) == 0:
        yield from _slip(frames, got.reshape(len(frames), -1), "each frame")
    slips = list(_slip(flat[None], got[None], "the dump"))
    yield from (fault for fault in slips if fault.kind == "held-word")
    yield from _delays(frames, dump)
    yield from _held(flat, got, _FEWEST_WORDS)
    yield from slips
    if 2 * len(got) >= len(flat) > len(got) and len(np.unique(got)) >= _FEWEST_WORDS:
        yield from _lost(flat, got)

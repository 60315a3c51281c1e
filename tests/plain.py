"""Formats and binary BP from the words of docs/arithmetic.md, one exact number at a time.

It reads the fields of a `Format` and a `Decoder`, and uses none of their methods.
"""

import math
from fractions import Fraction
from functools import reduce

HALF = Fraction(1, 2)
ROUND = {
    "floor": math.floor,
    "ceil": math.ceil,
    "toward-zero": math.trunc,
    "half-up": lambda x: math.floor(x + HALF),
    "half-even": round,
    "half-away": lambda x: math.floor(abs(x) + HALF) * (1 if x > 0 else -1),
}
half_up = ROUND["half-up"]

EXPRESSIONS = {
    "m - (m >> 2)": lambda m: m - m // 4,
    "(m * 52428) >> 16": lambda m: m * 52428 // 65536,
    "m > 3 ? m - 2 : m >> 1": lambda m: m - 2 if m > 3 else m // 2,
    "min(m + 1, 9)": lambda m: min(m + 1, 9),
    "m": lambda m: m,
}


def step(word):
    return Fraction(2) ** -word.fraction


def sign(value):
    return -1 if value < 0 else 1


def highest(word):
    return 2 ** (word.width - word.signed) - 1


def finite_range(word):
    high = highest(word)
    if word.bounds:
        return word.bounds
    if not word.signed:
        return 0, high
    ranges = {"symmetric": (-high, high), "sticky": (1 - high, high - 1)}
    return ranges.get(word.overflow, (-high - 1, high))


def level(word, steps):
    if word.rounding in ("floor", "toward-zero"):
        return max((x for x in word.levels if x <= steps), default=word.levels[0])
    if word.rounding == "ceil":
        return min((x for x in word.levels if x >= steps), default=word.levels[-1])
    return min(word.levels, key=lambda x: (abs(x - steps), -x))


def store(word, value):
    """The real value that the word then stands for."""
    if word.levels:
        return sign(value) * level(word, ROUND[word.rounding](abs(value) / step(word))) * step(word)
    raw, (low, top) = ROUND[word.rounding](value / step(word)), finite_range(word)
    if word.overflow == "wrap":
        raw = (raw - low) % 2**word.width + low
    elif not low <= raw <= top:
        raw = sign(raw) * highest(word) if word.overflow == "sticky" else min(max(raw, low), top)
    return raw * step(word)


def word_of(word, value):
    raw = int(value / step(word))
    if not word.levels:
        return raw
    index = word.levels.index(abs(raw))
    return index if raw >= 0 else -index if word.levels[0] == 0 else -1 - index


class Bp:
    """`curves` holds each iteration's correction: a table, or a key of EXPRESSIONS."""

    def __init__(self, rows, decoder, curves, formats):
        self.rows, self.d, self.curves, self.formats = rows, decoder, curves, formats
        self.step, self.own_step = step(formats["v2c"]), Fraction(2) ** -decoder.fraction
        self.one_is_positive = decoder.polarity == "positive-is-1"

    def f(self, distance):
        if self.d.rule == "max-log":
            return 0
        if self.d.maxstar:
            index = half_up(distance / self.own_step)
            exact = self.d.maxstar[index] * self.own_step if index < len(self.d.maxstar) else 0
        else:
            exact = Fraction(self.d.gain * math.log1p(math.exp(-distance / self.d.gain)))
        return half_up(exact / self.step) * self.step

    def box_plus(self, a, b):
        return max(min(a, b) - self.f(abs(a - b)) + self.f(a + b), 0)

    def attenuate(self, m, iteration):
        if not self.curves:
            scale = Fraction(half_up(Fraction(self.d.scale) * 64), 64)
            return max(scale * m - half_up(Fraction(self.d.offset) / self.step) * self.step, 0)
        curve, index = self.curves[min(iteration, len(self.curves) - 1)], half_up(m / self.own_step)
        if isinstance(curve, str):
            return EXPRESSIONS[curve](index) * self.own_step
        return curve[min(index, len(curve) - 1)] * self.own_step

    def check(self, v, iteration):
        v2c, c2v = self.formats["v2c"], self.formats["c2v"]
        most = max(v2c.levels or [min(max(map(abs, finite_range(v2c))), highest(v2c))]) * self.step
        m, messages = [min(abs(x), most) for x in v], []
        for i in range(len(v)):
            folds = [reduce(self.box_plus, part) for part in (m[:i], m[:i:-1]) if part]
            x = self.attenuate(reduce(self.box_plus, folds) if folds else most, iteration)
            s = math.prod(map(sign, v[:i] + v[i + 1 :])) * (-1) ** (self.one_is_positive * len(v))
            messages.append(s * store(c2v, x) if c2v.levels else store(c2v, s * x))
        return messages

    def is_infinite(self, posterior):
        word = self.formats["posterior"]
        return word.overflow == "sticky" and abs(posterior) == highest(word) * step(word)

    def posterior(self, made_from, exact):
        return made_from if self.is_infinite(made_from) else store(self.formats["posterior"], exact)

    def v2c(self, made_from, exact, iteration):
        word, scale = self.formats["v2c"], self.d.v2c_scale
        scale = scale[min(iteration, 1)] if isinstance(scale, tuple) else scale
        if self.is_infinite(made_from):
            return sign(made_from) * max(word.levels or [highest(word)]) * self.step
        return store(word, exact * Fraction(half_up(Fraction(scale) * 64), 64))

    def bit(self, posterior):
        if posterior == 0:
            return self.d.zero_decides
        return int((posterior > 0) == self.one_is_positive)

    def order(self):
        blocks = self.d.layers or (0,)
        size = len(self.rows) // len(blocks)
        return [block * size + row for block in blocks for row in range(size)]

    def update(self, row, iteration, posterior, old):
        """One check. Returns its v2c and c2v, and the bits on which it is tested on the fly."""
        layered, read = self.d.schedule == "layered", [posterior[b] for b in row]
        held, t = read, [p - c for p, c in zip(read, old, strict=True)]
        if layered and self.d.rebuild != "v2c":
            held = t = list(map(self.posterior, read, t))
        v2c = [self.v2c(*pair, iteration) for pair in zip(held, t, strict=True)]
        c2v = self.check(v2c, iteration)
        for i, b in enumerate(row if layered else ()):
            base = v2c[i] if self.d.rebuild == "v2c" else t[i]
            posterior[b] = self.posterior(held[i], base + c2v[i])
        if self.d.syndrome == "v2c":
            return v2c, c2v, [(x >= 0) == self.one_is_positive for x in v2c]
        tested = read if self.d.syndrome == "before-update" else [posterior[b] for b in row]
        return v2c, c2v, list(map(self.bit, tested))

    def decode(self, raw):
        """The taps of each iteration that ran, the last decisions, and `converged`."""
        word = self.formats["llr"]
        low, top = word.bounds or (-math.inf, math.inf)
        llr = [min(max(x, low), top) * step(word) for x in raw]
        posterior = [store(self.formats["posterior"], x) for x in llr]
        v2c, c2v = ([[0] * len(row) for row in self.rows] for _ in range(2))
        taps = {"v2c": [], "c2v": [], "posterior": []}
        for iteration in range(self.d.iterations):
            tested = [None] * len(self.rows)
            for r in self.order():
                v2c[r], c2v[r], tested[r] = self.update(self.rows[r], iteration, posterior, c2v[r])
            if self.d.schedule == "flooding":
                totals = list(llr)
                for row, messages in zip(self.rows, c2v, strict=True):
                    for b, message in zip(row, messages, strict=True):
                        totals[b] += message
                posterior = list(map(self.posterior, posterior, totals))
            bits = list(map(self.bit, posterior))
            if self.d.syndrome == "exact":
                tested = [[bits[b] for b in row] for row in self.rows]
            for key, lists in (("v2c", v2c), ("c2v", c2v), ("posterior", [posterior])):
                taps[key].append([word_of(self.formats[key], x) for part in lists for x in part])
            converged = not any(sum(some) % 2 for some in tested)
            if converged and self.d.early_stop:
                break
        return taps, bits, converged

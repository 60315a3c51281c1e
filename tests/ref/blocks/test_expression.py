import shutil
import subprocess
import time
from random import Random

import numpy as np
import pytest

from nomafx.errors import InputError
from nomafx.ref.blocks.expression import parse_expression

M = np.arange(12)
SIGNS = "|| && | ^ & == != < <= > >= + - + - *".split()  # noqa: SIM905


def drawn_text(random, depth):
    """With few brackets, so that precedence decides, and nothing that C leaves undefined."""
    if not depth:
        return random.choice(["m", "m", "m", "1", "2", "7", "0xA", "0"])
    a, b, c = (drawn_text(random, random.randrange(depth)) for _ in range(3))
    sign, small = random.choice(SIGNS), random.randint(1, 3)
    return random.choice(
        [
            *[f"{a} {sign} {b}"] * 6,
            f"{a} {random.choice('/%')} {small}",
            f"({a} >> {small} + 1 {random.choice(['<', '&', '=='])} {b})",
            f"(m + 1 << {small} ^ {b})",
            f"{random.choice('-+~!')} {a}",
            f"{a} ? {b} : {c}",
            f"({a})",
            f"{random.choice(['min', 'max'])}({a}, abs({b}))",
        ]
    )


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_expressions_mean_what_a_c_compiler_makes_of_them(tmp_path):
    random = Random(1)
    texts = [drawn_text(random, 4) for _ in range(400)]
    texts += ["m && 8 / m", "!m || 8 % m", "m ? 8 / m : 3", "-m >> 1", "-m / 2", "-m % 3"]
    lines = [f'for (m = 0; m < {len(M)}; m++) printf("%ld ", (long)({text}));' for text in texts]
    (tmp_path / "e.c").write_text(
        "#include <stdio.h>\n#define abs(a) max(a, -(a))\n"
        "long min(long a, long b) { return a < b ? a : b; }\n"
        "long max(long a, long b) { return a > b ? a : b; }\n"
        "int main(void) { long m;\n" + "\n".join(lines) + "}\n"
    )
    subprocess.run(["cc", "-w", "e.c", "-o", "e"], cwd=tmp_path, check=True)
    rows = np.array(subprocess.check_output([tmp_path / "e"]).split(), int).reshape(-1, len(M))
    for text, row in zip(texts, rows.tolist(), strict=True):
        assert parse_expression(text).whole(M).tolist() == row, text


def test_float_truncates_nothing():
    m = np.array([0, 1, 2.5])
    assert parse_expression("M - (m >>> 2)").real(m).tolist() == (0.75 * m).tolist()
    assert parse_expression("(4 * m + 2) / 8").real(m).tolist() == (m / 2 + 0.25).tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found the end"),
        ("0.75 * m", "found '0.75'"),
        ("m ** 2", r"found '\*'"),
        ("m // 2", "found '/'"),
        ("m = 1", "an operator"),
        ("--m", "found '--'"),
        ("2m", "found '2m'"),
        ("m - 010", "octal"),
        ("min(m)", "expected ','"),
        ("(m", r"expected '\)'"),
        ("m if m else 0", "found 'if'"),
        ("m.__class__", "found 'm.__class__'"),
        ("m + \u0663", "a whole number"),
        ("9" * 5000, "a whole number"),
        ("(" * 5000 + "m", "at most 200"),
        ("8 / m", "divides by zero.* at m = 0"),
        ("m >> 3 - m", "negative count.* at m = 4"),
        ("(m << 999999999999) >> 999999999999", r"2\*\*50, at m = 1"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text).whole(M)


def test_nothing_is_run_as_python(tmp_path):
    with pytest.raises(InputError, match="found 'open'"):
        parse_expression(f"open({str(tmp_path / 'made')!r}, 'w')")
    assert not list(tmp_path.iterdir())


def test_the_deepest_and_the_longest_are_quick():
    start = time.process_time()
    for text in ("(" * 99 + "m" + ")" * 99, "- " * 198 + "m", "m" + " " * 100_000):
        assert parse_expression(text).whole(M).tolist() == M.tolist()
    assert time.process_time() - start < 2

"""A comparison in words, and as JUnit XML."""

from collections.abc import Mapping
from xml.etree import ElementTree

from nomafx.vectors.comparison import Comparison, Mismatch, SignalComparison


def _position(mismatch: Mismatch) -> str:
    inside = [f"{axis} {index}" for axis, index in mismatch.index.items() if axis != "frame"]
    return ", ".join([f"frame {mismatch.frame} ({mismatch.frame_kind})", *inside])


def _values(mismatch: Mismatch, signal: SignalComparison) -> list[str]:
    def shown(raw: int | None, real: float | None) -> str:
        if real is None:
            return (
                "nothing: the dump has ended" if mismatch.word >= signal.dumped_words else "x or z"
            )
        return f"{real:g} (float)" if raw is None else f"{real:g} (raw {raw})"

    return [
        f"expected  {shown(mismatch.expected, mismatch.expected_real)}",
        f"got       {shown(mismatch.got, mismatch.got_real)}",
    ]


def _detail(signal: SignalComparison) -> list[str]:
    lines = []
    if first := signal.first:
        lines += [
            f"at        {_position(first)}; word {first.word} of the file",
            *_values(first, signal),
        ]
    return lines + [f"cause     {cause.message}" for cause in signal.causes]


def _summary(signal: SignalComparison) -> str:
    if signal.passed:
        return f"ok, {signal.mismatches:,} outliers" if signal.mismatches else "ok"
    frames = f"{signal.frames_affected} frame{'s' * (signal.frames_affected != 1)}"
    text = f"{signal.mismatches:,} wrong, in {frames}" if signal.mismatches else "extra words"
    return text + "".join(f" [{cause.kind}]" for cause in signal.causes)


def describe(comparison: Comparison) -> str:
    """The verdict, the earliest mismatch with its likely cause, then a line for each signal."""
    signals = comparison.signals
    failed = [signal for signal in signals if not signal.passed]
    missing = ", ".join(comparison.missing_outputs)
    if missing and not failed:
        lines = [f"FAIL: no dump of {missing}"]
    elif not failed:
        exact = comparison.tolerance is None
        how = "bit-exact" if exact else f"within {comparison.tolerance:g} of the float receiver"
        words = sum(signal.words for signal in signals)
        lines = [f"PASS: {len(signals)} signal{'s' * (len(signals) > 1)}, {words:,} words, {how}"]
    else:
        name = comparison.first.signal if comparison.first else failed[0].name
        earliest = next(signal for signal in failed if signal.name == name)
        lines = [f"FAIL: {len(failed)} of {len(signals)} signals differ", ""]
        lines += [f"First mismatch: {name} ({earliest.role}, {earliest.format})"]
        lines += [f"  {line}" for line in _detail(earliest)]
        lines += ["", str(comparison.explanation)] if comparison.explanation else []
    width = max(len(signal.name) for signal in signals)
    lines.append("")
    lines += [
        f"  {s.name:{width}}  {s.role:6}  {s.words:>11,} words  {_summary(s)}" for s in signals
    ]
    if read := [signal for signal in signals if signal.file]:
        lines += ["", *(f"Read {s.name} from {s.file}: {s.read_as}" for s in read)]
    if count := comparison.unchecked_frames:
        lines += [
            "",
            f"The set's last {count:,} frame{'s were' if count > 1 else ' was'} not checked.",
        ]
    if comparison.not_checked:
        lines += ["", f"Not checked: {', '.join(comparison.not_checked)}"]
    if missing and failed:
        lines.append(f"Required, but not dumped: {missing}")
    if all(signal.role == "input" for signal in signals):
        lines.append("Only inputs were dumped, so this says nothing about the receiver.")
    if comparison.ignored_files:
        lines.append(f"Ignored, as no signal has their name: {', '.join(comparison.ignored_files)}")
    return "\n".join(lines)


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in text)


def junit_xml(suites: Mapping[str, Comparison | Exception]) -> bytes:
    """A suite for each comparison and a case for each signal.

    Bad input is a case in error, and an unchecked output a skipped case unless it was required.
    """
    root = ElementTree.Element("testsuites", name="nomafx")
    for title, outcome in suites.items():
        name = _printable(title)
        suite = ElementTree.SubElement(root, "testsuite", name=name)
        if isinstance(outcome, Exception):
            case = ElementTree.SubElement(suite, "testcase", classname=name, name="input")
            ElementTree.SubElement(case, "error", message=_printable(str(outcome)))
        else:
            for signal in outcome.signals:
                case = ElementTree.SubElement(suite, "testcase", classname=name, name=signal.name)
                if not signal.passed:
                    failure = ElementTree.SubElement(case, "failure", message=_summary(signal))
                    reason = [_printable(str(outcome.explanation))] if outcome.explanation else []
                    failure.text = "\n".join(_detail(signal) + reason)
            for output in outcome.unchecked_outputs:
                case = ElementTree.SubElement(suite, "testcase", classname=name, name=output)
                tag = "failure" if output in outcome.missing_outputs else "skipped"
                ElementTree.SubElement(case, tag, message="this output was not checked")
    counts = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        for count, tag in counts.items():
            element.set(count, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"

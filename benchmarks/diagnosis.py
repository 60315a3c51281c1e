"""Remakes the table of docs/diagnosis.md: `python benchmarks/diagnosis.py [scenarios] [rtl]`.

Each fault's outputs, and nothing else, go to `compare`. A proof is checked by loading its settings
and running them on the set's inputs, and is then tried on frames that the search never saw.
"""

import random
import shutil
import statistics
import time
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tables

import nomafx
from nomafx.files.readers import read_words
from nomafx.files.writers import encode_words
from nomafx.fixed.numbers.format import ROUNDINGS
from nomafx.hdl_models import seeding
from nomafx.hdl_models.cosim import build, choose_simulator, make
from nomafx.hdl_models.faults.table import FAULTS
from nomafx.hdl_models.folder import BUILD, VECTORS
from nomafx.hdl_models.rtl_export import write_rtl
from nomafx.scenario.loading import model_of, settings_of
from nomafx.studies.faults import SETS
from nomafx.studies.hardware import designs_for
from nomafx.vectors.explanation import ExplainedError

PEG = {"code": {"peg": {"columns": 96, "rows": 48}}}
AR3A = {"code": {"ar3a": {"k": 40}}}
MIN_SUM = {"decoder.rule": "min-sum", "decoder.scale": 0.75}
SYSTEMS = [
    ("ldpc-ar3a", "bp", {}),
    ("ldpc-ar3a", "bp", MIN_SUM),
    ("ldpc-like-srsran", "bp", {}),
    ("ldpc-like-aff3ct-oms", "bp", {}),
    ("nr-qpsk", "demap-bp", {"transport_block": 120, "coded_bits": 264}),
    ("sparse-4x6", "mpa", {}),
    ("sparse-coded", "mpa-bp", {}),
    ("ncma-2user", "jucd", AR3A),
    ("ncma-2user", "sic", AR3A),
    ("ccd-2x2-q3", "ccd", {"code.ira.length": 40, "decoder.iterations": 10}),
    ("idma-4s1r", "netcc", {}),
    ("mwrc-6x2", "sic-babai", {}),
    ("mwrc-6x2", "mmse", {}),
]
FAULTS_EACH, PAIRS_EACH = 5, 1
"""For each system: faults of one change, and of two."""
RTL_SETS = {"ldpc": PEG, "ldpc-min-sum": PEG, "sparse-max-log": {}}
UNSEEN_FRAMES = range(1000, 1064)


@dataclass
class Outcome:
    source: str
    expressible: bool
    proved: bool
    wrong: bool
    holds: bool | None
    """Whether the proved receiver equals the seeded one on unseen frames, where both can run."""
    seconds: float


outcomes = []


def outputs(scenario, receiver, inputs):
    return model_of(scenario, receiver, fixed=True).fixed.run(inputs)


def same(ours, theirs):
    return all(np.array_equal(ours[name], values) for name, values in theirs.items())


def inputs_of(vectors):
    signals = vectors.manifest["signals"]
    return {s["name"]: vectors.raw(s["name"]) for s in signals if s["role"] == "input"}


def reproduces(scenario, receiver, settings, vectors, dumps):
    """Whether a set with these settings and the same inputs would hold the words of the dumps."""
    try:
        fixed = model_of(scenario.replace(settings), receiver, fixed=True).fixed
        made = fixed.run(inputs_of(vectors))
        for signal in fixed.named("output"):
            path = dumps / f"{signal.name}.hex"
            words = read_words(path.read_bytes(), path, signal.format)
            if words.undefined.any() or not np.array_equal(words.values, made[signal.name].ravel()):
                return False
    except nomafx.InputError:
        return False
    return True


def explanation_of(vectors, dumps):
    """A dump that is too wide for the set is bad input, which carries its explanation."""
    try:
        return nomafx.compare(vectors, dumps).explanation
    except ExplainedError as error:
        return error.explanation
    except nomafx.InputError:
        return None


def judge(source, label, scenario, receiver, vectors, dumps, seeded):
    """`seeded` are the settings that express the fault, or None."""
    start = time.process_time()
    found = explanation_of(vectors, dumps)
    seconds = time.process_time() - start
    proved, wrong, holds = bool(found and found.proved), False, None
    if proved and found.kind == "arithmetic":
        wrong = not reproduces(scenario, receiver, found.settings, vectors, dumps)
    if proved and found.kind == "arithmetic" and seeded is not None:
        model = model_of(scenario, receiver)
        snrs = model.settings.snr_db
        unseen = model.draw_raw(snrs[len(snrs) // 2], UNSEEN_FRAMES, "c").inputs
        ours, theirs = (scenario.replace(each) for each in (found.settings, seeded))
        holds = same(outputs(ours, receiver, unseen), outputs(theirs, receiver, unseen))
    outcomes.append(Outcome(source, seeded is not None, proved, wrong, holds, seconds))
    verdict = "WRONG" if wrong else "proved" if proved else "MISSED" if seeded else "-"
    what = found and (found.settings or found.kind)
    print(f"{verdict:6} {seconds:5.1f} s  {label:.150}  ->  {what!s:.150}", flush=True)


def format_change(draw, scenario, fixed):
    given = {signal.key for signal in fixed.named("input")}
    key, word = draw.choice([item for item in fixed.formats.items() if item[0] not in given])
    kind, by = (
        draw.choice(["rounding", "overflow", "width", "point", "limit"]),
        draw.choice([-1, 1]),
    )
    if kind == "rounding":
        word = replace(word, rounding=draw.choice(ROUNDINGS))
    elif kind == "overflow":
        word = replace(word, overflow=draw.choice(["saturate", "symmetric", "wrap"]), bounds=None)
    elif kind == "width":
        word = word.resized(word.width + draw.choice([-2, -1, 1]), word.fraction)
    elif kind == "point":
        word = word.resized(word.width + draw.choice([0, by]), word.fraction + by)
    else:
        top = word.top - draw.randint(1, max(word.top // 4, 1))
        word = replace(word, bounds=(-top * word.signed, top))
    return {f"formats.{key}": str(word)}


def own_table(fixed):
    """The last max* table of the receiver, which is its decoder's."""
    names = [name for name in fixed.tables if name.endswith("correction")]
    return fixed.tables[names[-1]].values.tolist() if names else [0]


def decoder_change(draw, scenario, fixed):
    settings = settings_of(scenario)
    if not settings.OPERANDS:
        orders = {"order": draw.choice(["v-blast", "natural"])}
        return draw.choice([orders, {"regularisation": draw.choice([0.5, 2])}, {"threshold": 1}])
    name = draw.choice([key for key in settings.OPERANDS if getattr(settings, key)])
    section = getattr(settings, name)
    plain = {"rule": "max-log", "offset": 0, "scale": 1, "correction": None}
    table, curve = own_table(fixed), [round(0.75 * m + 0.01) for m in range(32)]
    table[draw.randrange(len(table))] += draw.choice([-1, 1])
    curve[draw.randrange(1, 16)] += draw.choice([-1, 1])
    forms = ["m - (m >> 2)", "(m >> 1) + (m >> 2)", "(13 * m) >> 4", "m - (m >> 3)"]
    choices = [
        {"iterations": section.iterations + draw.choice([-3, -2, -1, 1, 2, 5])},
        {"early_stop": not getattr(section, "early_stop", False)},
        {"schedule": "layered" if section.schedule == "flooding" else "flooding"},
        {"zero_decides": 1 - section.build().zero_decides},
        plain | {"offset": draw.choice([0.25, 0.5, 0.75])},
        plain | {"scale": draw.randint(40, 64) / 64},
        plain | {"correction": draw.choice(forms)},
        {"maxstar": table},
        plain | {"correction": curve} if section.scale == 0.75 else {"maxstar": table},
        {"syndrome": draw.choice(["before-update", "after-update", "v2c"])},
        {"rebuild": draw.choice(["v2c", "extrinsic"])},
        {"v2c_scale": draw.choice([0.75, 0.875])},
        {"layers": list(range(draw.choice([2, 3, 4, 6, 12])))[::-1]},
    ]
    return {f"{name}.{key}": value for key, value in draw.choice(choices).items()}


def visible_change(draw, scenario, receiver, inputs):
    """Drawn until a scenario may say it and an output shows it."""
    fixed = model_of(scenario, receiver).fixed
    usual = fixed.run(inputs)
    while True:
        try:
            change = draw.choice([format_change, decoder_change])(draw, scenario, fixed)
            if not same(outputs(scenario.replace(change), receiver, inputs), usual):
                return change
        except nomafx.InputError:
            continue


def scenarios():
    """Faults that are changed scenarios."""
    for number, (name, receiver, settings) in enumerate(SYSTEMS[: tables.count(len(SYSTEMS), 1)]):
        draw = random.Random(100 * tables.options.seed + number)
        scenario = nomafx.load_scenario(name, settings)
        with TemporaryDirectory() as temporary:
            vectors = nomafx.write_vectors(scenario, Path(temporary, "set"), receiver=receiver)
            inputs, done = inputs_of(vectors), []
            usual = outputs(scenario, receiver, inputs)
            while len(done) < tables.count(FAULTS_EACH + PAIRS_EACH, 1):
                seeded, pair = (
                    visible_change(draw, scenario, receiver, inputs),
                    len(done) >= FAULTS_EACH,
                )
                if pair:
                    seeded |= visible_change(draw, scenario.replace(seeded), receiver, inputs)
                fixed = model_of(scenario.replace(seeded), receiver).fixed
                if seeded in done or same(made := fixed.run(inputs), usual):
                    continue
                done.append(seeded)
                (dumps := Path(temporary, str(len(done)))).mkdir()
                for signal in fixed.named("output"):
                    data = encode_words("memh", signal.name, made[signal.name], signal.format)
                    (dumps / f"{signal.name}.hex").write_bytes(data)
                source = "two changes" if pair else "one change"
                judge(
                    source,
                    f"{name} {receiver} {seeded}",
                    scenario,
                    receiver,
                    vectors,
                    dumps,
                    seeded,
                )


def as_settings(fault, scenario, fixed):
    """What a fault of the list would be in a scenario. A replay decides whether it is."""
    settings, (site, _, how) = settings_of(scenario), fault.name.partition("-")
    if fault.site:
        key = {"points": "white"}.get(site, site)
        word, modes = settings.formats[key], {"wraps": "wrap", "asymmetric": "saturate"}
        if how == "limit":
            return {f"formats.{key}.limit": [word.low, word.top - 1]}
        if how in modes:
            return {f"formats.{key}": f"{word.notation} {word.rounding} {modes[how]}"}
        return {f"formats.{key}.rounding": how}
    decoder, table = settings.decoder, own_table(fixed)
    step = 2.0 ** -settings.formats[settings.OPERANDS["decoder"][0]].fraction
    return {
        "table-first": {"decoder.maxstar": [table[0] - 1, *table[1:]]},
        "table-last": {"decoder.maxstar": [*table[:-2], 0]},
        "offset-one": {"decoder.offset": decoder.offset + step},
        "curve-row": {"decoder.correction": (decoder.correction or [None])[0]},
        "iteration-short": {"decoder.iterations": decoder.iterations - 1},
        "mpa-short": {"decoder.iterations": decoder.iterations - 1},
        "zero-decides-0": {"decoder.zero_decides": 0},
        "soft-zero": {"decoder.zero_decides": 0},
        "input-clamped": {"formats.llr.limit": settings.formats["llr"].high},
    }.get(fault.name)


def rtl():
    """Faults of the RTL's list, in the receivers that are whole in RTL."""
    simulator = choose_simulator(None)
    for name, short in list(RTL_SETS.items())[: tables.count(len(RTL_SETS), 1)]:
        scenario = nomafx.load_scenario(SETS[name][0], {**SETS[name][1], **short})
        model = model_of(scenario, fixed=True)
        with TemporaryDirectory() as temporary:
            folder = Path(temporary)
            vectors = nomafx.write_vectors(scenario, folder / VECTORS)
            design = next(d for d in designs_for(model, vectors) if d.part.kind == "receiver")
            write_rtl(folder, scenario.scheme, model.receiver, [design], taps=False)
            seeding.seed(folder)
            build(folder, simulator)
            for fault in seeding.faults_of([design])[: tables.count(len(FAULTS), 1)]:
                shutil.rmtree(folder / BUILD / "dumps", ignore_errors=True)
                number = FAULTS.index(fault) + 1
                make(folder, "dumps", f"SIM={simulator}", f"PLUSARGS=+fault={number}")
                dumps = folder / BUILD / "dumps" / design.part.name
                if reproduces(scenario, model.receiver, {}, vectors, dumps):
                    continue
                seeded = as_settings(fault, scenario, model.fixed)
                if seeded and not reproduces(scenario, model.receiver, seeded, vectors, dumps):
                    seeded = None
                source = "RTL, expressible" if seeded else "RTL, not expressible"
                judge(
                    source, f"{name} {fault.name}", scenario, model.receiver, vectors, dumps, seeded
                )


def summary():
    print("| faults | seeded | proved | wrong | hold on unseen frames | median s | longest s |")
    groups = {o.source: [each for each in outcomes if each.source == o.source] for o in outcomes}
    groups |= {"expressible": [o for o in outcomes if o.expressible], "all": outcomes}
    for name, group in groups.items():
        proved, seconds = sum(o.proved for o in group), [o.seconds for o in group]
        held = [o.holds for o in group if o.holds is not None]
        if group:
            print(
                f"| {name} | {len(group)} | {proved} ({proved / len(group):.0%}) "
                f"| {sum(o.wrong for o in group)} | {sum(held)} of {len(held)} "
                f"| {statistics.median(seconds):.1f} | {max(seconds):.1f} |"
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", nomafx.ScenarioWarning)
    arguments = tables.parser(__doc__)
    arguments.add_argument("--seed", type=int, default=2, help="of the changed scenarios")
    tables.main(arguments, {"scenarios": scenarios, "rtl": rtl})
    summary()

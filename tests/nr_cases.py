"""The outside known answers of NR, as scenarios."""

import json
import warnings

import numpy as np

import nomafx
import support

MODULATIONS = {1: "bpsk", 2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam"}


def quietly(scenario, settings=None):
    """Also a system that cannot be decoded."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nomafx.ScenarioWarning)
        return nomafx.load_scenario(scenario, settings)


def known_answers():
    """Each case's name, scenario keys, payload and output; and the case itself."""
    for case in json.loads(support.public_data("nr/known-answers.json").read_text())["cases"]:
        keys = {"scheme": "nr", "modulation": MODULATIONS[case["Qm"]], "rv": [case["rv"]]}
        if case["kind"] == "code-block":
            block = {"base_graph": case["bg"], "lifting": case["Z"], "k": case["K_prime"]}
            keys |= {"code_block": block, "coded_bits": case["E"], "buffer": case["Ncb"]}
        else:
            keys |= {"transport_block": case["A"], "coded_bits": case["G"]}
            keys |= {"rate": case["rate"], "layers": case["layers"]}
        payload, output = (np.array([list(case[key])], np.int8) for key in ("payload", "output"))
        yield case["name"], keys, payload, output, case


def symbols(bits, order):
    """TS 38.211, clause 5.1, as it is written there: (..., symbols, 2)."""
    b = np.moveaxis(1.0 - 2 * bits.reshape(*bits.shape[:-1], -1, order), -1, 0)
    axis = {
        1: lambda _: b[0] / np.sqrt(2),
        2: lambda i: b[i] / np.sqrt(2),
        4: lambda i: b[i] * (2 - b[i + 2]) / np.sqrt(10),
        6: lambda i: b[i] * (4 - b[i + 2] * (2 - b[i + 4])) / np.sqrt(42),
        8: lambda i: b[i] * (8 - b[i + 2] * (4 - b[i + 4] * (2 - b[i + 6]))) / np.sqrt(170),
    }[order]
    return np.stack([axis(0), axis(1)], axis=-1)

"""Lints an export's RTL, with every warning of Verilator and of slang."""

import pytest

from nomafx.hdl_models.cosim import make


def slang(folder):
    """Whether the sources pass. A cast that one set of parameters needs is idle under another, so
    that alone is no warning."""
    driver = pytest.importorskip("pyslang").driver
    slang = driver.Driver()
    slang.addStandardArgs()
    line = f'slang -Weverything -Wno-useless-cast -Werror -F "{folder}/files.f"'
    assert slang.parseCommandLine(line, driver.CommandLineOptions())
    return slang.processOptions() and slang.parseAllSources() and slang.runFullCompilation(True)


def assert_clean(folder):
    done = make(folder, "--keep-going", "lint")
    assert (done.returncode, done.stdout) == (0, ""), done.stdout
    assert slang(folder), "slang's warnings are in the captured output"

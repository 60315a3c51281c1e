"""The product works when installed outside the checkout: from a wheel, an sdist or a git URL."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

import support

pytestmark = pytest.mark.slow


def run(*command, cwd, **environment):
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A repository of the files that git tracks, as they are now."""
    folder = tmp_path_factory.mktemp("sources")
    for name in run("git", "ls-files", "-z", cwd=support.ROOT).split("\0")[:-1]:
        if (support.ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(support.ROOT / name, folder / name)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@invalid",
        "commit",
        "-qm",
        "test",
        cwd=folder,
    )
    return folder


def install(source, folder):
    """Into an environment of its own, which sees our dependencies but not the editable install."""
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    pip = sys.executable, "-m", "pip", "--python", python
    run(
        *pip,
        "install",
        "--no-deps",
        "--no-cache-dir",
        source,
        cwd=folder,
        NOMAFX_OBJECTS=str(OBJECTS),
    )
    (site,) = folder.glob("env/lib/*/site-packages")
    ours = [path for path in sys.path if path.endswith("site-packages")]
    (site / "dependencies.pth").write_text("\n".join([sysconfig.get_path("purelib"), *ours]))
    assert str(site) in run(
        python, "-c", "import nomafx.fixed.kernels._kernels as k; print(k.__file__)", cwd=folder
    )
    return python


def assert_works(python, folder):
    nomafx = python.with_name("nomafx")
    run(nomafx, "vectors", "ldpc-ar3a", "--out", "set", cwd=folder)
    assert "PASS: 1 set" in run(nomafx, "verify", "set", cwd=folder)
    run(nomafx, "loss", "sparse-4x6", "--frame-errors", 20, "--out", "loss", cwd=folder)
    for target in ("c", "rtl"):
        run(nomafx, "export", "sparse-4x6", "--target", target, "--out", target, cwd=folder)
    run("make", cwd=folder / "c")


OBJECTS = support.ROOT / "build" / "objects"
"""Objects are kept by the hash of their sources, so a missing source still fails the build."""


def test_an_sdist_and_the_wheel_built_from_it(sources, tmp_path):
    run(
        sys.executable,
        "-m",
        "build",
        "--outdir",
        tmp_path,
        cwd=sources,
        NOMAFX_OBJECTS=str(OBJECTS),
    )
    (sdist,), (wheel,) = tmp_path.glob("*.tar.gz"), tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "nomafx/py.typed" in names
    assert {name.split("/")[0].split("-")[0] for name in names} == {"nomafx"}
    for source in (sdist, wheel):
        (folder := tmp_path / source.suffix[1:]).mkdir()
        assert_works(python := install(source, folder), folder)
    assert "PASS" in run(python, "-m", "nomafx", "verify", cwd=folder)

    if platform.machine() == "x86_64":
        without_avx = support.require_tool("qemu-x86_64"), "-cpu", "Nehalem"
        verify = python, "-m", "nomafx", "verify", "set"
        report = run(*without_avx, *verify, cwd=folder, OPENBLAS_CORETYPE="Nehalem")
        assert "(twin, c-portable)" in report


def test_a_git_url(sources, tmp_path):
    assert_works(install(f"git+{sources.as_uri()}", tmp_path), tmp_path)

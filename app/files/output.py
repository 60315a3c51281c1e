"""Writes files and folders whole or not at all, and never over what is not ours."""

import ctypes
import os
import shutil
import stat
import sys
import tempfile
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nomafx.files.guards import check_file, check_folder, writing
from nomafx.files.inventory import INVENTORY, FolderKind, files_in

__all__ = ["cache_folder", "check_file", "check_folder", "replacing", "write_file"]

_AT_CWD, _RENAME_EXCHANGE = -100, 2


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "nomafx"


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except (OSError, OverflowError):
        pass
    return True


def _partial(target: Path) -> Path:
    """A hidden neighbour to write into. Those that killed runs left behind are removed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".{target.name[:200]}.nomafx-partial-"
    for old in target.parent.iterdir():
        pid = old.name.removeprefix(prefix)
        if old.name.startswith(prefix) and pid.isdecimal() and not _is_running(int(pid)):
            _remove(old)
    return target.with_name(f"{prefix}{os.getpid()}")


def _remove(path: Path) -> None:
    """Write-protected folders too, but nothing that a link points to."""
    with suppress(OSError):
        if path.is_symlink() or not path.is_dir():
            path.unlink()
            return
        with suppress(OSError):
            path.chmod(stat.S_IRWXU)
        for inner in list(path.iterdir()):
            _remove(inner)
        path.rmdir()


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def write_file(target: Path, content: bytes, *, force: bool = False) -> None:
    """Write one file. An existing one is replaced only with `force`."""
    check_file(target, force=force)
    with writing(target) as real:
        partial = _partial(real)
        try:
            partial.write_bytes(content)
            _sync(partial)
            partial.replace(real)
        finally:
            _remove(partial)


def _keep(target: Path, real: Path, names: list[str]) -> None:
    """Copy files into the cache before they go, as they may have been edited after all."""
    with writing(cache_folder() / "replaced") as store:
        store.mkdir(parents=True, exist_ok=True)
        kept = Path(tempfile.mkdtemp(prefix=f"{real.name[:100]}-", dir=store))
        for name in names:
            (kept / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(real / name, kept / name)
    # Files later than their inventory were copied, and a copy hides when they were last edited.
    written = (real / INVENTORY).stat().st_mtime_ns if (real / INVENTORY).exists() else None
    if written and any((real / name).stat().st_mtime_ns > written for name in names):
        warnings.warn(
            f"{target}: cannot tell whether it was edited; the files in doubt are kept in {kept}",
            stacklevel=4,
        )


def _exchange(first: Path, second: Path) -> None:
    """Swap two folders, in one step where the system can, so that a kill leaves one whole."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if swap and swap(_AT_CWD, bytes(first), _AT_CWD, bytes(second), _RENAME_EXCHANGE) == 0:
        return
    aside = second.with_name(f"{second.name}.old-{os.getpid()}")
    second.rename(aside)
    try:
        first.rename(second)
    except OSError:
        aside.rename(second)
        raise
    aside.rename(first)


@contextmanager
def replacing(
    target: Path, kind: FolderKind, *, force: bool = False, inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """An empty folder to fill, which becomes `target` if the block ends well."""
    check_folder(target, kind, force=force, inputs=inputs)
    with writing(target) as real:
        partial = _partial(real)
        try:
            partial.mkdir()
            yield partial
            for name in files_in(partial):
                _sync(partial / name)
            if unproved := check_folder(target, kind, force=force, inputs=inputs):
                _keep(target, real, unproved)
            _exchange(partial, real) if real.exists() else partial.rename(real)
        finally:
            _remove(partial)

"""Writes files and folders whole or not at all, and never over what is not ours."""

import ctypes
import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nomafx.errors import InputError

Owned = Callable[[Path], Collection[str]]
"""The files, by relative path, that nomafx wrote into a folder. It may raise `InputError`."""

INVENTORY = ".nomafx-files"
"""Lists our files in a folder that has no manifest to do so."""

_AT_CWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", target) from None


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
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def check_file(target: Path, *, force: bool) -> None:
    """Refuse now what `write_file` would refuse after the work is done."""
    with _writing(target):
        if target.exists() and not target.is_file():
            raise InputError("is not a regular file", target)
        if target.exists() and not force:
            raise InputError("already exists; use --force to replace it", target)


def write_file(target: Path, content: bytes, *, force: bool = False) -> None:
    """Write one file. An existing one is replaced only with `force`."""
    check_file(target, force=force)
    with _writing(target):
        partial = _partial(real := target.resolve())
        try:
            partial.write_bytes(content)
            _sync(partial)
            partial.replace(real)
        finally:
            _remove(partial)


def _files_in(folder: Path) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        yield from (Path(parent, name).relative_to(folder).as_posix() for name in names + links)


def inventory(folder: Path) -> list[str]:
    """The `Owned` of a folder written with an inventory."""
    listing = folder / INVENTORY
    return (
        [INVENTORY, *listing.read_text("utf-8", "replace").splitlines()]
        if listing.is_file()
        else []
    )


def write_inventory(folder: Path, later: Collection[str] = ()) -> None:
    """List the files of `folder` as ours, with those that we may add `later`."""
    names = sorted({*_files_in(folder), *later} - {INVENTORY})
    (folder / INVENTORY).write_text("".join(f"{name}\n" for name in names), "utf-8")


def check_folder(target: Path, owned: Owned, *, force: bool) -> None:
    """Refuse now what `replacing` would refuse after the work is done."""
    with _writing(target):
        real = target.resolve()
        if Path.cwd().is_relative_to(real) or real == Path.home():
            raise InputError("cannot be replaced; name a folder inside it", target)
        if not real.exists():
            return
        if not real.is_dir():
            raise InputError("is a file, where a folder is needed", target)
        if force:
            return
        try:
            ours = set(owned(real))
        except InputError:
            ours = set()
        if foreign := next((name for name in _files_in(real) if name not in ours), None):
            raise InputError(
                f"holds {foreign}, which this command did not write; "
                "choose another folder, or use --force to replace all of it",
                target,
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
def replacing(target: Path, owned: Owned = inventory, *, force: bool = False) -> Iterator[Path]:
    """An empty folder to fill, which becomes `target` if the block ends well."""
    check_folder(target, owned, force=force)
    with _writing(target):
        partial = _partial(real := target.resolve())
        try:
            partial.mkdir()
            yield partial
            for name in _files_in(partial):
                _sync(partial / name)
            check_folder(target, owned, force=force)
            _exchange(partial, real) if real.exists() else partial.rename(real)
        finally:
            _remove(partial)

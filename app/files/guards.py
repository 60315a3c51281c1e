"""What may be replaced: checked before the work, and again just before the result moves in."""

import os
import stat
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from nomafx.errors import InputError
from nomafx.files.inventory import FolderKind, files_in

_MAX_LINKS = 40


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """The real place of `target`. The system's errors become bad input."""
    try:
        if "\0" in str(target):
            raise InputError("not a usable file name", repr(str(target)))
        yield Path(os.path.realpath(target))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", target) from None


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _needs(path: Path, folder: Path, links: int = _MAX_LINKS) -> bool:
    """Whether `path`, or a link on the way to it, lies inside `folder`."""
    for step in (path, *path.parents):
        parent = Path(os.path.realpath(step.parent))
        if step.name != ".." and any(_same(each, folder) for each in (parent, *parent.parents)):
            return True
        if links and step.is_symlink() and _needs(parent / step.readlink(), folder, links - 1):
            return True
    return False


def _check_place(target: Path, real: Path) -> None:
    if ".git" in real.parts:
        raise InputError("belongs to a .git, which even --force leaves alone", target)
    for path in (real, *real.parents):
        try:
            path.stat()
        except FileNotFoundError:
            continue
        if path != real:
            tempfile.TemporaryFile(dir=path).close()
            return


def _is_protected(path: Path) -> bool:
    """By its mode too, which a superuser could ignore."""
    mode = path.lstat().st_mode
    return not stat.S_ISLNK(mode) and not (mode & 0o222 and os.access(path, os.W_OK))


def check_file(
    target: Path, *, force: bool, ours: bool = False, inputs: Collection[Path] = ()
) -> None:
    """Refuse now what `write_file` would refuse later. A file that is `ours` needs no `force`."""
    with writing(target) as real:
        if target.exists() and not target.is_file():
            raise InputError("is not a regular file", target)
        _check_place(target, real)
        if any(_same(real, path) for path in inputs):
            raise InputError("is an input of this command, which even --force leaves alone", target)
        if real.exists() and not force:
            if not ours:
                raise InputError("already exists; use --force to replace it", target)
            if _is_protected(real):
                raise InputError("is write-protected", target)


def _check_never(target: Path, real: Path, inputs: Collection[Path]) -> None:
    """What `force` does not allow either."""
    homes = Path.cwd(), Path(os.path.realpath(os.path.expanduser("~")))  # noqa: PTH111
    if os.path.ismount(real) or any(
        _same(p, real) for home in homes for p in (home, *home.parents)
    ):
        raise InputError("cannot be replaced; name a folder inside it", target)
    never = "which even --force does not delete; choose another folder"
    for path in inputs:
        if path.exists() and _needs(path.absolute(), real):
            raise InputError(f"holds this command's input {path}, {never}", target)
    for parent, folders, names in os.walk(real):
        if ".git" in folders + names:
            raise InputError(f"holds {Path(parent, '.git').relative_to(real)}, {never}", target)


def _unproved(target: Path, real: Path, kind: FolderKind) -> list[str]:
    def refusal(cause: str) -> InputError:
        advice = "choose another folder, or use --force to replace all of it"
        return InputError(f"{cause}; {advice}", target)

    names = [n for n in files_in(real) if not (kind.scratch and n.startswith(f"{kind.scratch}/"))]
    try:
        verdicts = kind.verdicts(real) if names else {}
    except InputError:
        verdicts = {}
    if not verdicts and (first := next(files_in(real), None)):
        raise refusal(f"holds {first}, and is not {kind.name} as nomafx writes it")
    for name in names:
        if name not in verdicts:
            raise refusal(f"holds {name}, which this command did not write")
    for name, unchanged in verdicts.items():
        if unchanged is False:
            fate = "changed" if name in names else "removed"
            raise refusal(f"{name} was {fate} after nomafx wrote it")
    for path in sorted({Path(), *(p for n in names for p in (Path(n), *Path(n).parents))}):
        if _is_protected(real / path):
            raise refusal(f"{path} is write-protected" if path.parts else "is write-protected")
    return [name for name, unchanged in verdicts.items() if unchanged is None]


def check_folder(
    target: Path, kind: FolderKind, *, force: bool, inputs: Collection[Path] = ()
) -> list[str]:
    """Refuse now what `replacing` would refuse later.

    Returns the files that would go without `force`, although nothing proves them unchanged.
    """
    with writing(target) as real:
        if real.exists() and not real.is_dir():
            raise InputError("is a file, where a folder is needed", target)
        if real.exists():
            _check_never(target, real, inputs)
        _check_place(target, real)
        return _unproved(target, real, kind) if real.exists() and not force else []

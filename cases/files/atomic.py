"""Writing so that nothing is lost: the old files or the new ones, and never over a case or a file of the user's.

A result folder holds a hidden list of the files that we wrote, each with its digest. That is how we know them again.
"""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from cases.errors import Fault, InputError, name_some
from cases.files.delimited import csv_bytes
from cases.files.staging import file_digest, recover
from cases.files.swap import move_files, replace_file, replace_files

Content: TypeAlias = pd.DataFrame | str | bytes
MANIFEST = ".mini-ercot.json"
_LISTS = ("result", "single", "replaced")  # the last result, files written singly, and what the last of those replaced
_USUAL_FILES = ("summary.json", "system.csv", "dispatch.csv", "prices.csv", "shadow_prices.csv")
_STAMP = b"\n<!-- mini-ercot %s -->\n"


def check_destination(path: str | Path) -> None:
    """Refuse a folder that results cannot go to, or an .html or .xlsx file. Call it before a long solve."""
    path = Path(path)
    if _is_page(path) or (path.suffix.lower() == ".xlsx" and not path.is_dir()):
        check_file(path)
    else:
        _earlier_result(path, _USUAL_FILES)


def check_room(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which files of these names would go over a case or a file of the user's."""
    _earlier_result(folder, names)


def write_folder(path: str | Path, files: Mapping[str, Content]) -> None:
    """Write a result's files, by name, in place of an earlier result's. Other files in the folder stay."""
    path = Path(path)
    leaving = _leaving(path, files)
    contents = {name: as_bytes(files[name]) for name in _summary_last(files)}
    listed = _new_manifest(path, {name: _digest(content) for name, content in contents.items()})
    replace_files(path, {MANIFEST: listed} | contents, leaving)


def move_in(folder: Path, source: Path, names: Collection[str]) -> None:
    """As `write_folder`, for files too large for memory, which lie ready in `source` within the folder."""
    leaving = _leaving(folder, names)
    try:
        replace_file(source / MANIFEST, _new_manifest(folder, {name: file_digest(source / name) for name in names}))
        move_files(folder, source, [MANIFEST, *_summary_last(names)], leaving)
    finally:
        (source / MANIFEST).unlink(missing_ok=True)


def write_file(path: str | Path, content: Content) -> None:
    """Write one file whole, or leave the old one. A page carries its own digest, so it needs no list beside it."""
    path, data = Path(path), as_bytes(content)
    check_file(path)
    lists = _manifest(path.parent)
    listed = "result" if path.name in lists["result"] else "single"
    if _is_page(path) and listed == "single":
        replace_file(path, data + _STAMP % _digest(data).encode())
    else:
        # The list goes first and vouches for both, so that a kill between the two leaves a file that we know.
        lists["replaced"] = {path.name: file_digest(path)} if path.exists() else {}
        lists[listed][path.name] = _digest(data)
        replace_file(path.with_name(MANIFEST), json.dumps(lists, indent=1).encode())
        replace_file(path, data)


def as_bytes(content: Content) -> bytes:
    if isinstance(content, pd.DataFrame):
        return csv_bytes(content)
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def require_folder(path: Path) -> None:
    """Refuse a path that is not a folder and cannot become one. In one that is, undo any write that was cut short."""
    nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError(Fault("this is a file, and a folder is needed; choose another name", str(nearest)))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(Fault("you have no permission to write in this folder", str(nearest)))
    recover(path)


def _summary_last(names: Iterable[str]) -> list[str]:
    """The summary marks a whole result, so it is the last file to arrive and the first to leave."""
    return sorted(names, key=lambda name: name == "summary.json")


def _leaving(folder: Path, names: Iterable[str]) -> list[str]:
    earlier = _summary_last(_earlier_result(folder, names))
    return earlier[::-1] + [MANIFEST] * os.path.lexists(folder / MANIFEST)


def _new_manifest(folder: Path, digests: Mapping[str, str]) -> bytes:
    return json.dumps(_manifest(folder) | {"result": digests}, indent=1).encode()


def _earlier_result(folder: Path, names: Iterable[str]) -> list[str]:
    """The files of the earlier result. Raises if writing `names` in their place would lose anything else."""
    require_folder(folder)
    if not folder.exists():
        return []
    if any(file.name.lower() == "case.toml" for file in folder.iterdir()):
        raise InputError(Fault("this is a case, and results never go over one; choose another folder", str(folder)))
    lists = _manifest(folder)
    present = [name for name in {*lists["result"], *names} if (folder / name).exists() or (folder / name).is_symlink()]
    if theirs := sorted(name for name in present if not _is_ours(folder, name, lists)):
        cause = f"we did not write {name_some(theirs)}, or it was changed since; move it, or choose another folder"
        raise InputError(Fault(cause, str(folder)))
    return present


def check_file(path: Path) -> None:
    require_folder(path.parent)
    if path.exists() and not _is_ours(path.parent, path.name, _manifest(path.parent)):
        raise InputError(
            Fault("we did not write this, or it was changed since; move it, or choose another name", str(path))
        )


def _is_ours(folder: Path, name: str, lists: Mapping[str, Mapping[str, str]]) -> bool:
    path = folder / name
    if not path.is_file() or not path.resolve().is_relative_to(folder.resolve()):
        return False
    listed = file_digest(path) in (digests.get(name) for digests in lists.values())
    return listed or (_is_page(path) and _is_stamped(path.read_bytes()))


def _is_stamped(data: bytes) -> bool:
    page = data[: -len(_STAMP % _digest(b"").encode())]
    return data == page + _STAMP % _digest(page).encode()


def _manifest(folder: Path) -> dict[str, dict[str, str]]:
    """The digests of our files, by list and name. A damaged list vouches for nothing."""
    try:
        lists = json.loads((folder / MANIFEST).read_bytes())
        return {kind: dict(lists.get(kind, {}).items()) for kind in _LISTS}
    except (OSError, ValueError, TypeError, AttributeError, RecursionError):
        return {kind: {} for kind in _LISTS}


def _is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm", ".svg") and not path.is_dir()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()

"""A folder that we import, given as a zip or a tar file."""

import dataclasses
import io
import tarfile
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath

from cases.case import Case
from cases.errors import InputError
from cases.files.limits import MAX_ARCHIVE_BYTES, is_litter, is_zip, read_zip, require_size
from cases.importers.source import Source

_TELLING = {"timeseries_pointers.csv", "snapshots.csv", "network.csv"}  # of RTS-GMLC's layout, and of PyPSA's


def read(source: Source, read_folder: Callable[[Source], Case | None]) -> Case | None:
    """Its CSV files are copied to a temporary folder, under names that cannot lead out of it."""
    members = _members(source)
    telling = [PurePosixPath(name) for name in members if PurePosixPath(name).name.lower() in _TELLING]
    if not telling:
        return None
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary, source.path.name)
        for name in members:
            path = _inside(root, PurePosixPath(name))
            if path.suffix.lower() == ".csv":
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(members[name])
        try:
            return read_folder(Source(_inside(root, telling[0].parent), source.date, source.days))
        except InputError as error:
            raise InputError(
                dataclasses.replace(fault, file=fault.file.replace(str(root), str(source.path)))
                for fault in error.faults
            ) from None


def _inside(folder: Path, member: PurePosixPath) -> Path:
    plain = [part for part in member.parts if part not in ("/", "..") and not set(part) & set(":\\")]
    return folder.joinpath(*plain)


def _members(source: Source) -> Mapping[str, bytes]:
    if is_zip(source.data):
        return read_zip(source.data, str(source.path))
    if source.data[257:262] != b"ustar":
        return {}
    try:
        with tarfile.open(fileobj=io.BytesIO(source.data)) as archive:
            files = [member for member in archive if member.isfile() and not is_litter(member.name)]
            require_size(sum(member.size for member in files), MAX_ARCHIVE_BYTES, str(source.path))
            return {member.name: stream.read() for member in files if (stream := archive.extractfile(member))}
    except tarfile.TarError:
        raise source.error("the archive is damaged or cut off") from None

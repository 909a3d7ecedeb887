"""Which mini-ercot this is: a version for people, and a digest that tells any two states of the code apart."""

import hashlib
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("cases", "dam", "networks", "sced")


def version() -> str:
    """What git said when this was installed."""
    try:
        return metadata.version("mini-ercot")
    except metadata.PackageNotFoundError:
        return "not installed"  # run straight from its source


@cache
def source_digest() -> str:
    """Of the code and the rules files. It is the same on every system, whatever git did to the line ends."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = find_spec(package)
        assert spec and spec.origin
        folder = Path(spec.origin).parent
        paths = [*folder.rglob("*.py"), *folder.glob("presets/**/*.toml")]
        for name in sorted(path.relative_to(folder).as_posix() for path in paths):
            if not name.startswith(".") and "/." not in name:  # an editor's or a notebook's copies
                digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]

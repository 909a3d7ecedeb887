"""A named model as an LP or MPS file."""

import tempfile
from pathlib import Path
from typing import Any

from cases import Fault, InputError
from cases.files.atomic import check_file, write_file

_FORMATS = (".lp", ".mps")
_LONGEST_NAME = 240  # with Pyomo's prefix for a constraint, within the 255 characters that solvers read


def check_model_file(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(Fault("a model is written as .lp or .mps", "--write-model", value=str(path)))
    check_file(path)


def write_model(model: Any, path: Path) -> None:
    """Names keep their letters and digits. Two that then read alike get a number."""
    from pyomo.core.base.label import ShortNameLabeler, TextLabeler

    labeler = ShortNameLabeler(_LONGEST_NAME, "_", labeler=TextLabeler(), caseInsensitive=True)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / f"model{path.suffix.lower()}"
        model.write(str(scratch), io_options={"labeler": labeler})
        write_file(path, scratch.read_bytes())

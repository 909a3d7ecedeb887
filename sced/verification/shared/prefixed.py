"""A run inside a result, such as SCED's first step, whose files and figures share a prefix."""

import pandas as pd

from sced.clearing.results.reported import Reported


class Prefixed(Reported):
    """The tables and figures whose names begin with `prefix`, under the rest of their names."""

    def __init__(self, whole: Reported, prefix: str) -> None:
        self._whole, self._prefix = whole, prefix
        self.summary = {**whole.summary, "extension": whole.summary.get(f"{prefix}extension")}

    def has(self, name: str) -> bool:
        return self._whole.has(self._prefix + name)

    def table(
        self, name: str, texts: str = "", numbers: str = "", flags: str = "", *, optional: str = ""
    ) -> pd.DataFrame:
        return self._whole.table(self._prefix + name, texts, numbers, flags, optional=optional)

    def number(self, key: str) -> float:
        return self._whole.number(self._prefix + key)

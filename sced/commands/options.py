"""The arguments and options that commands share, so that each has one name and one meaning."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cases import Case

DEFAULT_CASE = "mini-texas"


class Layout(StrEnum):
    plain = "plain"
    ercot = "ercot"


def refuse_file_name(path: Path | None, cause: str, suffixes: tuple[str, ...]) -> None:
    """A new folder or file must not bear the name of a kind of file that it is not."""
    if path and path.suffix.lower() in suffixes and not path.is_dir():
        from cases import Fault, InputError

        raise InputError(Fault(cause, str(path)))


def _folder(path: Path | None) -> Path | None:
    cause = "--out is a folder of CSV files; give a name with no extension"
    refuse_file_name(path, cause, (".csv", ".xlsx", ".zip", ".html"))
    return path


CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A bundled name, a save case, or any file we import.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the result files here.", callback=_folder)
]
Format = Annotated[Layout, typer.Option("--format", help="With --out: `ercot` adds files in ERCOT's report layouts.")]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a report that opens offline.")
]
Preset = Annotated[
    str | None, typer.Option("--rules", metavar="NAME_OR_FILE", help="A preset or a TOML file. Default: today's rules.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One rule, such as caps.base_case=4000; see `sced rules`."),
]
Contingencies = Annotated[
    str | None, typer.Option("--contingencies", metavar="none|n-1|FILE", help="Default: the case's own list.")
]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The Operating Day, or the day to take from a source."),
]
Time = Annotated[
    str | None,
    typer.Option("--time", metavar="TIME", help="The SCED run to take from ERCOT's reports, such as 14:05."),
]
Hour = Annotated[int | None, typer.Option("--hour", metavar="H", help="The hour of the case, from 1.")]
Gap = Annotated[
    float, typer.Option("--gap", min=0, help="Stop at this (objective - bound) / abs(objective); 0.01 is 1%.")
]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", min=0, help="Seconds for the whole run.")]


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    from cases import Fault, InputError

    faults = [Fault("write it as KEY=VALUE", "--set", value=item) for item in settings or () if "=" not in item]
    if faults:
        raise InputError(faults)
    return {key.strip(): value for key, _, value in (item.partition("=") for item in settings or ())}


def open_case(
    name: str,
    preset: str | None = None,
    settings: list[str] | None = None,
    contingencies: str | None = None,
    date: str | None = None,
    time: str | None = None,
    days: int = 1,
) -> "Case":
    """The case that a command line names, with its options applied."""
    import cases

    own = parse_settings(settings)
    return cases.load(name, rules=preset, settings=own, contingencies=contingencies, date=date, time=time, days=days)

"""The arguments and options that commands share, so that each has one name and one meaning.

A command takes a whole group of them as one parameter, such as `given: IntervalOptions`; see `program.with_commands`.
"""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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


def _folder_or_workbook(path: Path | None) -> Path | None:
    cause = "--out is a folder of CSV files, or a workbook; give a name with no extension, or with .xlsx"
    refuse_file_name(path, cause, (".csv", ".xls", ".zip", ".html"))
    return path


def refuse_case_name(path: Path) -> None:
    refuse_file_name(path, "a case has several tables; give a folder, an .xlsx or a .zip", (".csv", ".xls"))


CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A bundled name, a save case, or any file we import.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the result files here.", callback=_folder)
]
OutOrWorkbook = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR|FILE.xlsx", help="Write the result here.", callback=_folder_or_workbook),
]
Top = Annotated[int, typer.Option("--top", min=1, metavar="N", help="Rows to print of each table.")]
Format = Annotated[
    Layout,
    typer.Option("--format", metavar="plain|ercot", help="With --out: `ercot` adds files in ERCOT's report layouts."),
]
ModelFile = Annotated[
    Path | None, typer.Option("--write-model", metavar="FILE", help="Write the model as .lp or .mps, with its names.")
]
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
    str | None,
    typer.Option(
        "--contingencies", metavar="none|n-1|FILE", help="The outages to secure. Default: the case's own list."
    ),
]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The Operating Day, or the day to take from a source."),
]
Conditions = Annotated[
    str | None,
    typer.Option("--conditions", metavar="FILE", help="For texas: other hours of load, wind, solar and gas."),
]
Time = Annotated[
    str | None,
    typer.Option("--time", metavar="TIME", help="The SCED run to take from ERCOT's reports, such as 14:05."),
]
Edits = Annotated[
    list[str] | None,
    typer.Option(
        "--edit",
        metavar="TABLE.NAME.COLUMN=VALUE",
        help="Change a cell. NAME may be * for every row, and = may be *= or +=.",
    ),
]
Trips = Annotated[
    list[str] | None, typer.Option("--trip", metavar="NAME", help="Take a branch, DC line or resource out.")
]
Hour = Annotated[int | None, typer.Option("--hour", metavar="H", help="The hour of the case, from 1.")]
Gap = Annotated[
    float, typer.Option("--gap", min=0, help="Stop at this (objective - bound) / abs(objective); 0.01 is 1%.")
]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", min=0, help="Seconds for the whole run.")]


@dataclass(frozen=True)
class RuleOptions:
    rules: Preset = None
    settings: Settings = None

    @property
    def own_rules(self) -> dict[str, str]:
        """What --set gives, by key."""
        from cases import Fault, InputError

        items = self.settings or ()
        if faults := [Fault("write it as KEY=VALUE", "--set", value=item) for item in items if "=" not in item]:
            raise InputError(faults)
        return {key.strip(): value for key, _, value in (item.partition("=") for item in items)}

    def rules_without_a_case(self) -> dict[str, Any]:
        from cases.rules import DEFAULT_PRESET, check_settings, load_rules

        return {**load_rules(self.rules or DEFAULT_PRESET), **check_settings(self.own_rules, "--set")}


@dataclass(frozen=True)
class EditOptions(RuleOptions):
    edits: Edits = None
    trips: Trips = None

    def for_load(self) -> dict[str, Any]:
        """The options that `cases.load` takes, by its names."""
        return {"rules": self.rules, "settings": self.own_rules}

    def open(self, name: str, days: int = 1) -> "Case":
        import cases
        from cases.case import with_written_edits

        return with_written_edits(cases.load(name, days=days, **self.for_load()), self.edits or (), self.trips or ())

    def rules_without_a_case(self) -> dict[str, Any]:
        from cases import InputError

        if self.edits or self.trips:
            raise InputError("--edit and --trip change a case, and none is given")
        return super().rules_without_a_case()


@dataclass(frozen=True)
class CaseOptions(EditOptions):
    """For a command that clears a case."""

    contingencies: Contingencies = None
    date: Date = None
    conditions: Conditions = None

    def for_load(self) -> dict[str, Any]:
        chosen = {"contingencies": self.contingencies, "date": self.date, "conditions": self.conditions}
        return super().for_load() | chosen

    def reopen(self, name: str, summary: dict[str, Any]) -> "Case":
        """The case as a result's summary says that it was cleared, but for the options given."""
        from cases.origin import reopened

        return reopened(name, summary, self.edits or (), self.trips or (), **self.for_load())


@dataclass(frozen=True)
class IntervalOptions(CaseOptions):
    """For a command about one SCED run."""

    time: Time = None

    def for_load(self) -> dict[str, Any]:
        return super().for_load() | {"time": self.time}

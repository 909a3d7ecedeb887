"""Where a command's result goes: warnings, result files and the report."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from sced.commands.options import Format, Layout, ModelFile, Out, OutOrWorkbook, Report
from sced.commands.terminal import progress, say, say_invented, warn

if TYPE_CHECKING:
    from sced.clearing.results.outcome import Outcome

Cleared = TypeVar("Cleared", bound="Outcome")
_MANY_CELLS = 100_000


@dataclass(frozen=True)
class Output:
    """Making one checks the destinations, so that a long run does not end in a refusal."""

    folder: Out = None
    layout: Format = Layout.plain
    report: Report = None

    def __post_init__(self) -> None:
        from cases import InputError
        from cases.files.atomic import check_destination

        if self.folder:
            check_destination(self.folder)
        elif self.layout == Layout.ercot:
            raise InputError("--format ercot writes files: add --out DIR")
        if self.report:
            from sced.report.html import check_report

            check_report(self.report)

    def deliver(self, result: Cleared, show: Callable[[Cleared], None], said: Container[str] = ()) -> None:
        """The files come first, so that a closed pipe does not lose them. Warnings `said` are not repeated."""
        warn(warning for warning in result.warnings if warning not in said)
        if self.folder and self.folder.suffix.lower() == ".xlsx":
            cells = sum(table.size for table in result.tables.values())
            if cells > _MANY_CELLS:
                progress(f"writing {cells:,} cells to {self.folder}; a folder of CSV files is far quicker")
        if self.folder and self.layout == Layout.ercot:
            from sced.clearing.results.outcome import write_result
            from sced.report.ercot_layouts import ercot_files

            write_result(result, self.folder, ercot_files(result))
        elif self.folder:
            result.write(self.folder)
        if self.report:
            from sced.report.html import write_report

            write_report(result, self.report)
        show(result)
        say_invented(result.summary)
        self.announce()

    def announce(self) -> None:
        places = {"the result files": self.folder, "the report": self.report}
        if written := [f"{what} to {path}" for what, path in places.items() if path]:
            say(f"\nWrote {' and '.join(written)}")


@dataclass(frozen=True)
class ResultOutput(Output):
    """For one result, which may also be written as a workbook."""

    folder: OutOrWorkbook = None


@dataclass(frozen=True)
class RunOutput(ResultOutput):
    """For a result that has a model."""

    model: ModelFile = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model:
            from sced.clearing.handover.model_files import check_model_file

            check_model_file(self.model)

    def deliver(self, result: Cleared, show: Callable[[Cleared], None], said: Container[str] = ()) -> None:
        super().deliver(result, show, said)
        if self.model:
            from sced.clearing.handover.model_files import write_model

            write_model(result.model, self.model)
            say(f"Wrote the model to {self.model}")

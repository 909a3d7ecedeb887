"""What the `sced caps` commands share."""

from pathlib import Path
from typing import TYPE_CHECKING

from sced.commands import terminal

if TYPE_CHECKING:
    from sced.caps.derivation import Study

MOST_ROWS = 15


def begin(study: "Study") -> None:
    terminal.warn(study.warnings)
    terminal.say(study.title)
    for line in study.working:
        terminal.say(f"  {line}")


def finish(study: "Study", out: Path | None, report: Path | None = None) -> None:
    if out:
        files = study.write(out)
        terminal.say(f"\nWrote {', '.join(files)} to {out}")
        if "rules.toml" in files:
            terminal.say(f"To clear a case under these caps: sced run CASE --rules {out / 'rules.toml'}")
        else:
            tables = " and ".join(name for name in ("caps.csv", "constraints.csv") if name in files)
            terminal.say(f"To clear a case under these caps, put {tables} in its save case.")
    if report:
        study.write_report(report)
        terminal.say(f"Wrote the charts to {report}")

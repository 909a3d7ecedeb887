"""A row of the table, and its verdict."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from benchmarks.process import Measured

COLUMNS = ("Work", "Time", "Peak memory", "Phases, s", "Peer", "Ratio", "Target", "Met", "Costs agree", "Verified")
NO_PROOF = "no verifier"


class Check(NamedTuple):
    """`ok` is None if it was not made."""

    ok: bool | None = None
    text: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, [{True: "yes", False: "**no**", None: ""}[self.ok], self.text]))


class Run(NamedTuple):
    """Ours, with its summary.json, or a peer's, with what its script printed."""

    measured: Measured
    summary: dict[str, Any]
    verified: Check = Check(text=NO_PROOF)

    @property
    def is_complete(self) -> bool:
        return self.measured.finished and self.summary.get("status", "optimal") == "optimal"


@dataclass(frozen=True)
class Row:
    """`peer` is the peer's name and its run, or why there is none. Each of `targets` is one condition."""

    work: str
    ours: Run | None = None
    targets: list[Check] = field(default_factory=list)
    peer: tuple[str, Run] | str = ""
    costs: Check = field(default_factory=Check)

    @property
    def is_sound(self) -> bool:
        checks = [*self.targets, self.costs, *([self.ours.verified] if self.ours else [])]
        return all(check.ok is None or check.ok for check in checks)

    def __str__(self) -> str:
        verdicts = [target.ok for target in self.targets]
        met = Check(text="not judged") if None in verdicts else Check(all(verdicts) if verdicts else None)
        met = Check(False) if False in verdicts else met
        target = ", ".join(target.text for target in self.targets)
        verified = self.ours.verified if self.ours else ""
        return line(self.work, *self._our_cells(), *self._peer_cells(), target, met, self.costs, verified)

    def _our_cells(self) -> tuple[str, str, str]:
        return (_time(self.ours), _memory(self.ours), _phases(self.ours)) if self.ours else ("", "", "")

    def _peer_cells(self) -> tuple[str, str]:
        if isinstance(self.peer, str):
            return self.peer, ""
        name, theirs = self.peer
        sign = {(True, True): "", (True, False): "≥ ", (False, True): "≤ "}.get(
            (self.ours.is_complete, theirs.is_complete)
        )
        times = "both unfinished" if sign is None else f"{sign}{ratio(self.ours, self.peer):.1f}×"
        return f"{name} {_time(theirs)}, {_memory(theirs)}", times


def line(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def ratio(ours: Run, peer: tuple[str, Run] | str) -> float | None:
    return None if isinstance(peer, str) else peer[1].measured.seconds / ours.measured.seconds


def within(run: Run, seconds: float | None = None, megabytes: float | None = None) -> list[Check]:
    """A run that stopped short of its gap meets no time."""
    checks = [Check(run.is_complete and run.measured.seconds <= seconds, f"{seconds:g} s")] if seconds else []
    return checks + ([Check(run.measured.megabytes <= megabytes, f"{megabytes:,} MB")] if megabytes else [])


def faster(ours: Run, peer: tuple[str, Run] | str, times: float) -> Check:
    reached = ratio(ours, peer)
    return Check(None if reached is None else ours.is_complete and reached >= times, f"{times:g}× the peer")


def _time(run: Run) -> str:
    seconds, gap = run.measured.seconds, run.summary.get("gap")
    notes = ([] if run.is_complete else ["unfinished"]) + ([] if gap is None else [f"gap {gap:.3%}"])
    notes += [f"CPU {run.measured.cpu_seconds:.1f} s"] if run.measured.cpu_seconds else []
    return f"{seconds:.{2 if seconds < 10 else 1}f} s" + (f" ({', '.join(notes)})" if notes else "")


def _memory(run: Run) -> str:
    return f"{run.measured.megabytes:,.0f} MB" if run.measured.megabytes else ""


def _phases(run: Run) -> str:
    """HiGHS's time lies inside the other phases. What the summary does not time is start-up, reading and writing."""
    timings = {name.removesuffix("_s"): seconds for name, seconds in run.summary.get("timings", {}).items()}
    if not timings:
        return ""
    total, highs = timings.pop("total"), timings.pop("highs", None)
    phases = {"start-up and files": run.measured.seconds - total, **timings}
    phases["rest" if timings else "clearing"] = total - sum(timings.values())
    text = ", ".join(f"{name} {seconds:.2f}" for name, seconds in phases.items() if seconds >= 0.005)
    return text if highs is None else f"{text}; in HiGHS {highs:.2f}"

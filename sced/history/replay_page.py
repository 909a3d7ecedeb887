"""A replay as a page: our prices beside ERCOT's, and the errors through the day."""

from typing import Any

import pandas as pd

from sced.history.scores import CLOSE, QUANTITIES
from sced.report.charts import label, line_style, new_figure
from sced.report.page import Page, Table
from sced.sequence.simulation import Simulation

PAGE = "replay.html"


def replay_page(result: Simulation) -> Page:
    summary, system, scores = result.summary, result.system, result.scores
    prices = [_beside("System Lambda, $/MWh", system, "system_lambda")]
    if "as_prices" in dir(result):
        prices += [_beside(f"{name} MCPC, $/MW", rows, "mcpc") for name, rows in result.as_prices.groupby("service")]
    errors = [_errors(QUANTITIES[name].title, rows) for name, rows in result.run_scores.groupby("quantity", sort=False)]
    about = f"An error is ours less ERCOT's. A value is close if it is within {CLOSE:g} MW or ${CLOSE:g}."
    tables = [Table("Scores", scores, folded=False), Table("Worst runs", result.worst_runs, folded=False)]
    facts = {"Runs": f"{len(system):,}", "Failed": f"{summary['failed_intervals']:,}"}
    for row in scores.itertuples():
        facts[f"Mean error of {QUANTITIES[row.quantity].title}"] = f"{row.mean_abs_error:,.2f}"
    return Page(
        f"Replay of {summary['case']}",
        {"Prices": prices, "Errors": [about, *errors, *tables], "Runs": [Table("Every run", system)]},
        subtitle=f"From {summary['date']}; congestion: {summary['congestion']}",
        facts=facts,
        warnings=summary["warnings"],
    )


def _beside(title: str, rows: pd.DataFrame, column: str) -> Any:
    figure = _through_time(title)
    for place, (name, values) in enumerate({"Replay": rows[column], "ERCOT": rows[f"ercot_{column}"]}.items()):
        if values.notna().any():
            figure.add_scatter(x=rows.time, y=values, name=name, mode="lines", line=line_style(place))
    return figure


def _errors(title: str, rows: pd.DataFrame) -> Any:
    figure = _through_time(f"Mean absolute error of {title}")
    names = [f"worst: {label(name)}" if name else "" for name in rows.worst]
    return figure.add_scatter(x=rows.time, y=rows.mean_abs_error, text=names, mode="lines", line=line_style(0))


def _through_time(title: str) -> Any:
    return new_figure(label(title), "Central time").update_layout(height=320, legend={"orientation": "h", "y": 1.1})

"""The notebooks in docs/notebooks run, and give the figures that their text works out."""

import ast
import json
from pathlib import Path

import pytest

NOTEBOOKS = Path(__file__).resolve().parents[1] / "docs/notebooks"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_notebook(name):
    """Run each cell and show its last value, as Jupyter would. Gives the notebook's variables."""
    variables = {}
    for cell in json.loads((NOTEBOOKS / name).read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            code = ast.parse("".join(cell["source"]))
            last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else ast.parse("0", mode="eval").body
            exec(compile(code, name, "exec"), variables)
            shown = eval(compile(ast.Expression(last), name, "eval"), variables)
            getattr(shown, "_repr_html_", shown.__repr__)()
    return variables


def test_the_first_network():
    found = run_notebook("first-network.ipynb")
    result = found["result"]
    assert result.dispatch.mw.tolist() == pytest.approx([100, 100, 100])
    assert result.shadow_prices.shadow_price.tolist() == pytest.approx([112.5])
    assert result.objective - found["uprated"].objective == pytest.approx(3375)
    assert found["limited"].extra_constraints.shadow_price.tolist() == pytest.approx([12.5])
    assert Path("triangle.html").exists()


def test_the_cap_study():
    found = run_notebook("cap-study.ipynb")
    assert found["today"].shadow_prices.violation_mw.max() == pytest.approx(10)
    assert found["higher"].shadow_prices.shadow_price.max() == pytest.approx(3980, abs=10)
    assert found["study"].totals.violated_mwh[1] == 0
    assert Path("cap-study.html").exists()

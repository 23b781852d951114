"""Every Python example in the README and the manual runs, page by page."""

import re
import runpy

import pandas as pd
import pytest

from tests.data import ROOT

_EXAMPLE = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if _EXAMPLE.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "example.py"
    script.write_text("\n".join(_EXAMPLE.findall(page.read_text("utf-8"))), "utf-8")
    runpy.run_path(str(script))
    printed = capsys.readouterr().out
    assert printed
    assert "failed after" not in printed


def test_the_tutorial_leads_to_a_ranked_report(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(
        r"^quakeroads (.*)", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.MULTILINE
    )
    assert [command(*line.split())[0] for line in lines] == [0, 0, 0, 0]
    pairs = pd.read_csv("town/bridge_links.csv").query("bridge_id == 'EX005'")
    assert dict(zip(pairs["relation"], pairs["link_id"], strict=True)) == {
        "carries": 18,
        "crosses": 7,
    }
    assert pd.read_csv("town/bridge_links_unmatched.csv")["bridge_id"].tolist() == ["EX007"]
    ranking = pd.read_csv("town/results/ranking.csv")
    assert (len(ranking), ranking["importance"][0] > 0) == (5, True)
    assert "Which bridges to fix first" in (tmp_path / "town/results/report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []

"""The verdicts as a table, as Markdown, and as the README's headline."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plots.results import where_it_falls
from .claims import Claim, exact_gains, random_gains
from .outputs import escape, load_table, save_table, save_text, say
from .statistics import study_averages
from .workspace import here, published


def _notebooks(claim: Claim) -> list[str]:
    folder = here().root / "notebooks"
    return [next(folder.glob(f"{number}_*.ipynb")).name for number in claim.evidence.split()]


def to_frame(claims: Sequence[Claim]) -> pd.DataFrame:
    """The rows of claims.csv."""
    rows = [
        {
            "claim": f"{number}. {claim.claim}",
            "paper": claim.paper,
            "ours": " | ".join(f"{source}: {text}" for source, text in claim.ours.items()),
            "rule": claim.rule,
            "verdict": claim.verdict,
            "evidence": " ".join(f"notebooks/{name}" for name in _notebooks(claim)),
        }
        for number, claim in enumerate(claims, 1)
    ]
    return pd.DataFrame(rows)


def to_markdown(claims: Sequence[Claim]) -> str:
    """The report's table."""
    lines = ["| Claim | Paper | Ours | Tests | Verdict |", "|:--|:--|:--|:--|:--|"]
    for number, claim in enumerate(claims, 1):
        ours = "<br>".join(f"*{escape(source)}:* {escape(text)}" for source, text in claim.ours.items())
        marks = ["✓" if passed else "✗" for passed in claim.tests]
        tests = "<br>".join(f"{mark} {text}" for mark, text in zip(marks, claim.rule.split("; "), strict=False))
        links = " ".join(f"[{name[:2]}]({name})" for name in _notebooks(claim))
        verdict = f"**{claim.verdict}**<br>{links}"
        lines.append(f"| {number}. {escape(claim.claim)} | {claim.paper} | {ours} | {tests} | {verdict} |")
    return "\n".join(lines)


def headline(table: pd.DataFrame) -> str:
    """The README's summary of claims.csv: the two main claims in full, and a count of all verdicts."""
    lines = [
        "| The paper's claim (scenario 1) | Its figure | Ours, by the exact solver | Verdict |",
        "|:--|:--|:--|:--|",
    ]
    for row in table.head(2).itertuples():
        ours = "<br>".join(map(escape, row.ours.split(" | ")))
        lines.append(f"| {row.claim.split('. ', 1)[1]} | {row.paper} | {ours} | **{row.verdict}** |")
    counts = "; ".join(f"{count} × *{verdict}*" for verdict, count in table.verdict.value_counts().sort_index().items())
    return "\n".join([*lines, "", f"Verdicts on all {len(table)} claims: {counts}.", ""])


def publish(claims: Sequence[Claim]) -> None:
    """Show the report's table, and write claims.csv and the README's headline."""
    say(to_markdown(claims))
    table = to_frame(claims)
    save_table("claims", table, {"ours": np.inf})  # prose, from tables that are verified themselves
    save_text("headline.md", headline(load_table("claims")))


def headline_figure() -> Figure:
    """The paper's two average gains, among those of random and of real instances."""
    figure, axes = plt.subplots(1, 2, figsize=(10, 3))
    random = random_gains().query("scenario == 1")
    real = exact_gains("runs_scenarios").query("scenario == 1 and not stand_in").set_index("instance")
    for ax, (column, what) in zip(
        axes, {"td_pd": "total deterioration", "makespan_pd": "makespan"}.items(), strict=True
    ):
        paper = published(5).loc["average", column]
        where_it_falls(ax, study_averages(random, column), paper, real[column], f"Gain of ITI in {what} (%)")
    return figure


def conclude() -> None:
    """Say which claims got which verdict."""
    table = load_table("claims")
    numbers = table.claim.str.split(".").str[0].groupby(table.verdict).agg(", ".join)
    say(" ".join(f"**{verdict.capitalize()}:** {listed}." for verdict, listed in numbers.items()))

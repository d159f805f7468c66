"""The verdicts as an article, as claims.csv, and as the README's headline."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plots.overviews import headline_bars
from .claims import Claim, evidence
from .claims.verdicts import FAILS, HOLDS, UNCHECKED, UNDECIDED, VERDICTS
from .findings import findings
from .outputs import escape, load_table, save_table, save_text, say
from .words import listed, sentence
from .workspace import here, published

PLURALS = {HOLDS: "hold", FAILS: "do not hold", UNDECIDED: "are undecided", UNCHECKED: UNCHECKED}


def _notebooks(claim: Claim) -> list[str]:
    folder = here().root / "notebooks"
    return [path.name for word in claim.evidence.split() for path in sorted(folder.glob(f"{word}*.ipynb"))[:1]]


def _standing(claim: Claim) -> str:
    """Under how many readings the verdict is the same."""
    same = sum(verdict == claim.verdict for verdict in claim.readings.values())
    return f"{same} of {len(claim.readings)}" if claim.readings else ""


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
            "readings": _standing(claim),
            "remark": claim.remark,
            "stated": claim.stated,
            "by_construction": claim.by_construction,
        }
        for number, claim in enumerate(claims, 1)
    ]
    return pd.DataFrame(rows)


def to_markdown(claims: Sequence[Claim]) -> str:
    """The verdicts at a glance: the paper's claims, and then our own checks."""
    stated = ["| | The paper's claim | Verdict | Readings with that verdict |", "|--:|:--|:--|:--|"]
    checks = ["| | A further check of ours | Verdict |", "|--:|:--|:--|"]
    for number, claim in enumerate(claims, 1):
        row = f"| {number} | {escape(claim.claim)} | **{claim.verdict}**{', by construction' * claim.by_construction} |"
        if claim.stated:
            stated.append(f"{row} {_standing(claim) or 'not tested'} |")
        else:
            checks.append(row)
    return "\n\n".join("\n".join(lines) for lines in (stated, checks) if len(lines) > 2)


def _under_other_readings(claim: Claim) -> str:
    if not claim.readings:
        return ""
    others = {v: [f"`{name}`" for name in claim.readings if claim.readings[name] == v] for v in VERDICTS}
    exceptions = [f" Under {listed(names)} it is “{v}”." for v, names in others.items() if names and v != claim.verdict]
    return f"The verdict stands under {_standing(claim)} readings.{''.join(exceptions)}"


def paragraph(number: int, claim: Claim) -> str:
    """One claim with its evidence and its rule."""
    found = " ".join(f"*{escape(sentence(source))}:* {escape(text)}" for source, text in claim.ours.items())
    links = listed(f"[{name[:2]}]({name})" for name in _notebooks(claim))
    return (
        f"**{number}. {escape(claim.claim)}: {claim.verdict}.**\n\n"
        f"*The paper:* {claim.paper} {found} {claim.remark}\n\n"
        f"*Rule:* {claim.rule} {_under_other_readings(claim)} See {links}."
    )


def article(topics: Mapping[str, Sequence[Claim]]) -> str:
    """Every claim's paragraph, under its topic."""
    parts, number = [], 0
    for topic, claims in topics.items():
        parts.append(f"### {topic}")
        parts += [paragraph(number + n, claim) for n, claim in enumerate(claims, 1)]
        number += len(claims)
    return "\n\n".join(parts)


def tally(table: pd.DataFrame) -> str:
    """A sentence that counts the verdicts on the paper's own claims in claims.csv."""
    stated = table[table.stated] if "stated" in table else table
    counts, parts = stated.verdict.value_counts(), []
    for verdict in filter(counts.__contains__, VERDICTS):
        words = PLURALS[verdict] if counts[verdict] > 1 else verdict.replace(UNDECIDED, f"is {UNDECIDED}")
        trivial = sum(stated[stated.verdict == verdict].get("by_construction", []))
        parts.append(f"{counts[verdict]} {words}" + f" ({trivial} of them by construction)" * bool(trivial))
    return f"Of the paper's {len(stated)} claims, {listed(parts)}."


def headline(table: pd.DataFrame) -> str:
    """The README's summary: the main findings, and a count of the verdicts in claims.csv."""
    return "".join(f"- {text}\n" for text in findings()) + f"\n{tally(table)}\n"


def publish(claims: Sequence[Claim]) -> None:
    """Show the verdicts at a glance, and write claims.csv and the README's headline."""
    say(to_markdown(claims))
    table = to_frame(claims)
    prose = dict.fromkeys(["ours", "readings", "remark"], np.inf)  # from tables that are verified themselves
    save_table("claims", table, prose)
    save_text("headline.md", headline(table))


def headline_figure() -> Figure:
    """The paper's two average gains, beside ours by the same algorithm."""
    runs, panels = evidence.main(), {}
    for column, title in (("td_pd", "Less freshness lost"), ("makespan_pd", "A shorter day")):
        ours = {f"Ours: {source}": mean.mean for source, mean in evidence.mean_gains(runs, "ga", column).items()}
        panels[title] = {"The paper's average": published(5)[column].average} | ours
    return headline_bars(pd.DataFrame(panels))


def conclude() -> None:
    """Say what was found."""
    say(headline(load_table("claims")))

"""The verdicts as an article, as claims.csv, and as the README's headline."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plots.overviews import paired_bars
from . import changes
from .claims import Claim
from .claims.verdicts import FAILS, HOLDS, UNCHECKED, UNDECIDED, VERDICTS, study_settings
from .findings import findings, introduction, like_beside_like
from .outputs import load_table, save_table, save_text, say
from .words import escape, listed, sentence
from .workspace import here

SINGULARS = {HOLDS: HOLDS, FAILS: FAILS, UNDECIDED: "is undecided", UNCHECKED: UNCHECKED}
PLURALS = {HOLDS: "hold", FAILS: "do not hold", UNDECIDED: "are undecided", UNCHECKED: UNCHECKED}


def _notebooks(claim: Claim) -> list[str]:
    folder = here().root / "notebooks"
    return [path.name for word in claim.evidence.split() for path in sorted(folder.glob(f"{word}*.ipynb"))[:1]]


def _standing(claim: Claim) -> str:
    """Under how many readings the verdict is the same."""
    same = sum(verdict == claim.verdict for verdict in claim.readings.values())
    return f"{same} of {len(claim.readings)}" if claim.readings else ""


def _in_one_line(claim: Claim) -> str:
    """A claim's table, for claims.csv."""
    parts = []
    for source, ours in claim.ours.items():
        theirs = f" (the paper: {claim.theirs[source]})" if source in claim.theirs else ""
        parts.append(f"{source}: {ours}{theirs}")
    return " | ".join(parts)


def _remark(claim: Claim) -> str:
    if claim.verdict == UNCHECKED and not claim.ours and not claim.remark:
        return "This study has none of the instances or values that the test needs."
    return claim.remark


def to_frame(claims: Sequence[Claim]) -> pd.DataFrame:
    """The rows of claims.csv."""
    rows = [
        {
            "claim": f"{number}. {claim.claim}",
            "paper": claim.paper,
            "ours": _in_one_line(claim),
            "rule": claim.rule,
            "verdict": claim.verdict,
            "evidence": " ".join(f"notebooks/{name}" for name in _notebooks(claim)),
            "readings": _standing(claim),
            "remark": _remark(claim),
            "stated": claim.stated,
            "by_construction": claim.by_construction,
            "on_its_instances": claim.on_its_instances,
        }
        for number, claim in enumerate(claims, 1)
    ]
    return pd.DataFrame(rows)


def _in_general(claim: Claim) -> str:
    return f"**{claim.verdict}**, by construction" if claim.by_construction else f"**{claim.verdict}**"


def to_markdown(claims: Sequence[Claim]) -> str:
    """The verdicts at a glance: the paper's claims, and then our own checks."""
    stated = ["| | The paper's claim | On its instances | In general | Readings that agree |", "|--:|:--|:--|:--|:--|"]
    checks = ["| | A further check of ours | Verdict |", "|--:|:--|:--|"]
    for number, claim in enumerate(claims, 1):
        start = f"| {number} | {escape(claim.claim)} |"
        if claim.stated:
            stated.append(
                f"{start} {claim.on_its_instances} | {_in_general(claim)} | {_standing(claim) or 'not tested'} |"
            )
        else:
            checks.append(f"{start} {_in_general(claim)} |")
    return "\n\n".join("\n".join(lines) for lines in (stated, checks) if len(lines) > 2)


def _other_readings(claim: Claim) -> str:
    """A sentence for each verdict that another reading gives."""
    sentences = []
    for verdict in VERDICTS:
        names = [f"`{name}`" for name, found in claim.readings.items() if found == verdict != claim.verdict]
        if names:
            sentences.append(f"Under {listed(names)} it {SINGULARS[verdict]}.")
    return " ".join(sentences)


def _table(claim: Claim) -> str:
    """The paper's figure and ours, for each source of evidence."""
    rows = [["Evidence", "The paper", "Ours"], [":--"] * 3]
    rows += [[escape(sentence(name)), claim.theirs.get(name, ""), escape(ours)] for name, ours in claim.ours.items()]
    if not claim.theirs:
        rows = [[source, ours] for source, _, ours in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows) if claim.ours else ""


def paragraph(number: int, claim: Claim) -> str:
    """One claim with its answers, its evidence and its rule."""
    answers = f"It {SINGULARS[claim.verdict]}."
    if claim.own_tests:
        general, own = SINGULARS[claim.verdict], SINGULARS[claim.on_its_instances]
        answers = f"In general it {general}. On the paper's instances it {own}."
    links = listed(f"[{name[:2]}]({name})" for name in _notebooks(claim))
    parts = [
        f"#### {number}. {escape(claim.claim)}",
        f"**{answers}** {claim.paper}",
        _table(claim),
        f"{escape(_remark(claim))} {_other_readings(claim)}".strip(),
        f"*Rule.* {claim.rule} See {links}.",
    ]
    return "\n\n".join(part for part in parts if part)


def article(topics: Mapping[str, Sequence[Claim]]) -> str:
    """Every claim's paragraph, under its topic."""
    parts, number = [], 0
    for topic, claims in topics.items():
        parts.append(f"### {topic}")
        parts += [paragraph(number + n, claim) for n, claim in enumerate(claims, 1)]
        number += len(claims)
    return "\n\n".join(parts)


def tally(table: pd.DataFrame) -> str:
    """Sentences that count the verdicts on the paper's own claims in claims.csv."""
    stated = table[table.stated] if "stated" in table else table
    parts = []
    for verdict in VERDICTS:
        rows = stated[stated.verdict == verdict]
        trivial = sum(rows.get("by_construction", []))
        if len(rows):
            words = PLURALS[verdict] if len(rows) > 1 else SINGULARS[verdict]
            parts.append(
                f"{len(rows)} {words} ({trivial} of them by construction)" if trivial else f"{len(rows)} {words}"
            )
    text = f"Of the paper's {len(stated)} claims, {listed(parts)}."
    compared = [answer for answer in stated.get("on_its_instances", []) if answer != UNCHECKED]
    if compared:
        text += f" For {len(compared)} we can also compare on its own instances, and agree on {compared.count(HOLDS)}."
    return text


def abstract(table: pd.DataFrame) -> str:
    """The introduction, the main findings, and a count of the verdicts in claims.csv."""
    changes.note(study_settings())
    bullets = "\n".join(f"- {text}" for text in findings())
    return f"{introduction()}\n\n{bullets}\n\n{tally(table)}\n"


def headline(table: pd.DataFrame) -> str:
    """The top of the README: the `abstract`, under a line that names the changes if the study has any."""
    return f"{changes.opening_line(study_settings())}\n\n{abstract(table)}".lstrip()


def publish(claims: Sequence[Claim]) -> None:
    """Show the verdicts at a glance, and write claims.csv and the README's headline."""
    say(to_markdown(claims))
    table = to_frame(claims)
    prose = dict.fromkeys(["ours", "readings", "remark"], np.inf)  # from tables that are verified themselves
    save_table("claims", table, prose)
    save_text("headline.md", headline(table))


def headline_figure() -> Figure:
    """Our two mean gains by the genetic algorithm, each beside the paper's for the same instances."""
    titles = {"td_pd": "Less freshness lost", "makespan_pd": "A shorter day"}
    return paired_bars({title: like_beside_like(column) for column, title in titles.items()})


def conclude() -> None:
    """Say what was found."""
    say(headline(load_table("claims")))

"""The verdicts as the report's tables and appendix, as claims.csv, and as the README's headline."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plots.overviews import paired_bars
from . import changes
from .claims import Claim
from .claims.verdicts import FAILS, HOLDS, UNCHECKED, UNDECIDED, VERDICTS
from .findings import REPLICATES, findings, introduction, like_beside_like, stand_ins
from .outputs import save_table, save_text, say
from .words import escape, listed, sentence, without_gaps
from .workspace import here

SINGULARS = {HOLDS: HOLDS, FAILS: FAILS, UNDECIDED: "is undecided", UNCHECKED: UNCHECKED}
_MATCHES = {HOLDS: "match", FAILS: "differ", UNDECIDED: "undecided", UNCHECKED: ""}  # our figures and the paper's

# The paper's own conclusions, each under the name of the function that tests it.
_CONCLUSIONS = {
    "td_size": "ITI loses about 14% less freshness",
    "changeover": "That gain falls as D grows from 0 to 125",
    "transfer": "It falls as V grows from 0 to 125",
    "batch_size": "It rises as U shrinks",
    "scenario_order": "It falls from a low to a medium to a high share of fast-decaying products",
    "makespan_size": "ITI shortens the makespan by about 22%",
    "sigma": "One choice of σ works best",
}


def _sections(claim: Claim) -> list[tuple[str, str]]:
    """The file name and the anchor of each place that shows a claim's evidence."""
    folder = here().root / "notebooks"
    sections = []
    for place in claim.evidence.split():
        name, _, anchor = place.partition("#")
        files = sorted(folder.glob(f"{name}*.ipynb"))
        if files:
            sections.append((files[0].name, anchor))
    return sections


def _link(text: str, notebook: str, anchor: str) -> str:
    return f"[{text}]({notebook}#{anchor})" if anchor else f"[{text}]({notebook})"


def _markdown_table(rows: list[list[str]]) -> str:
    """A table whose first row holds its headings."""
    headings, *body = rows
    alignment = [":--"] * len(headings)
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, alignment, *body])


def _standing(claim: Claim) -> str:
    """Under how many readings the verdict is the same."""
    if not claim.readings:
        return ""
    same = sum(verdict == claim.verdict for verdict in claim.readings.values())
    return f"{same} of {len(claim.readings)}"


def _in_one_line(claim: Claim) -> str:
    """A claim's table, for claims.csv."""
    parts = []
    for source, ours in claim.ours.items():
        theirs = f" (the paper: {claim.theirs[source]})" if source in claim.theirs else ""
        parts.append(f"{source}: {ours}{theirs}")
    return " | ".join(parts)


def _remark(claim: Claim) -> str:
    return " ".join(claim.remark.split())


def to_frame(claims: Sequence[Claim]) -> pd.DataFrame:
    """The rows of claims.csv."""
    rows = [
        {
            "claim": f"{number}. {claim.claim}",
            "paper": claim.paper,
            "ours": _in_one_line(claim),
            "rule": claim.rule,
            "verdict": claim.verdict,
            "evidence": " ".join(f"notebooks/{name}" for name in dict(_sections(claim))),
            "readings": _standing(claim),
            "remark": _remark(claim),
            "stated": claim.stated,
            "by_construction": claim.by_construction,
            "on_its_instances": claim.on_its_instances,
        }
        for number, claim in enumerate(claims, 1)
    ]
    return pd.DataFrame(rows)


def _in_words(claim: Claim, usual: Mapping[str, str], subject: str = "") -> str:
    """A verdict in the claim's own wording, or else in the `usual` words after their subject."""
    if claim.wording:
        return claim.wording
    words = subject + usual[claim.verdict]
    if claim.by_construction:
        words += ", by construction"
    return words


def conclusions(claims: Sequence[Claim]) -> str:
    """A table with a row for each conclusion that the paper itself draws."""
    rows = [["The paper's conclusion", "The paper", "Ours", "Verdict", "Evidence"]]
    by_function = {claim.function.rpartition(".")[2]: claim for claim in claims}
    for function, title in _CONCLUSIONS.items():
        claim = by_function[function]
        theirs, ours = _quoted_figures(claim)
        rows.append([title, theirs, ours, _short_verdict(claim), _first_link(claim)])
    return _markdown_table(rows)


def _quoted_figures(claim: Claim) -> tuple[str, str]:
    """The paper's figure and ours, for the one source of evidence that stands for a claim."""
    if not claim.ours or claim.verdict == UNCHECKED:
        return "", ""
    source = claim.quoted or next(iter(claim.ours))
    return claim.theirs.get(source, "gives no number"), f"{claim.ours[source]}, on {escape(source)}"


def _short_verdict(claim: Claim) -> str:
    """Only a statement for which the paper has a figure can be said to replicate."""
    usual = REPLICATES if claim.theirs else SINGULARS
    verdict = f"**{sentence(_in_words(claim, usual))}**"
    if claim.verdict != FAILS and claim.on_its_instances == FAILS:
        verdict += ", but our figures differ on its instances"
    return verdict


def _first_link(claim: Claim) -> str:
    sections = _sections(claim)
    if not sections:
        return ""
    notebook, anchor = sections[0]
    return _link(f"notebook {notebook[:2]}", notebook, anchor)


def to_markdown(claims: Sequence[Claim]) -> str:
    """All verdicts at a glance, each with a link to its entry: the paper's statements, and then our own checks."""
    stated = [["", "The paper's statement", "In general", "Our figures on its instances", "Readings that agree"]]
    checks = [["", "A further check of ours", "Verdict"]]
    for number, claim in enumerate(claims, 1):
        row = [str(number), _link_to_entry(number, claim), f"**{_in_words(claim, SINGULARS)}**"]
        if claim.stated:
            stated.append([*row, _MATCHES[claim.on_its_instances], _standing(claim)])
        else:
            checks.append(row)

    note = (
        "*Readings that agree* counts the readings of the timing that give the same general answer. The other readings "
        "have smaller samples, and ITI schedules that are the best found and not proven."
    )
    if not any(claim.readings for claim in claims):
        stated = [row[:-1] for row in stated]
        note = ""
    tables = [_markdown_table(rows) for rows in (stated, checks) if len(rows) > 1]
    return "\n\n".join([note, *tables]).strip()


def _link_to_entry(number: int, claim: Claim) -> str:
    """Jupyter's anchor of a heading is its text, with hyphens for spaces. One that holds markup gets no link."""
    text = escape(claim.claim)
    if re.search(r"[][()&]", text):
        return text
    return _link(text, "", f"{number}. {text}".replace(" ", "-"))


def _other_readings(claim: Claim) -> str:
    """A sentence for each verdict that another reading gives."""
    sentences = []
    for verdict in VERDICTS:
        names = [f"`{name}`" for name, found in claim.readings.items() if found == verdict]
        if names and verdict != claim.verdict:
            sentences.append(f"Under {listed(names)} it {SINGULARS[verdict]}.")
    return " ".join(sentences)


def _table(claim: Claim) -> str:
    """The paper's figure and ours, for each source of evidence."""
    if not claim.ours:
        return ""
    rows = [["Evidence", "The paper", "Ours"]]
    for source, ours in claim.ours.items():
        rows.append([escape(sentence(source)), claim.theirs.get(source, ""), escape(ours)])
    if not claim.theirs:
        rows = [[source, ours] for source, _, ours in rows]
    return _markdown_table(rows)


def _sources(claim: Claim) -> str:
    """Links to the sections with a claim's evidence, and to the function that tests it if that is one of ours."""
    links = []
    for notebook, anchor in _sections(claim):
        title = f"{notebook[:2]} {anchor.replace('-', ' ')}"
        links.append(_link(title.strip(), notebook, anchor))
    evidence = f"*Evidence.* {'; '.join(links)}"

    module, _, function = claim.function.rpartition(".")
    if not module.startswith("crossdock_lib."):
        return evidence
    file = f"../{module.replace('.', '/')}.py"
    return f"*Test.* [`{function}`]({file}). {evidence}"


def paragraph(number: int, claim: Claim) -> str:
    """One claim with its answers, its evidence and its rule."""
    verdict = _in_words(claim, SINGULARS, "it ")
    answers = f"{sentence(verdict)}."
    if claim.own_tests:
        relation = "match the paper's" if claim.on_its_instances == HOLDS else "differ from the paper's"
        answers = f"In general {verdict}. On its instances, our figures {relation}."
    parts = [
        f"#### {number}. {escape(claim.claim)}",
        f"**{answers}** {claim.paper}",
        _table(claim),
        f"{escape(_remark(claim))} {_other_readings(claim)}".strip(),
        f"*Rule.* {claim.rule}",
        _sources(claim),
    ]
    return "\n\n".join(part for part in parts if part)


def article(topics: Mapping[str, Sequence[Claim]]) -> str:
    """Every claim's paragraph, under its topic."""
    parts = []
    number = 1
    for topic, claims in topics.items():
        parts.append(f"### {topic}")
        for claim in claims:
            parts.append(paragraph(number, claim))
            number += 1
    return "\n\n".join(parts)


def abstract() -> str:
    """The problem, the main findings and the data."""
    bullets = "\n".join(f"- {text}" for text in findings())
    return f"{introduction()}\n\n{bullets}\n\n{stand_ins()}\n"


def headline() -> str:
    """The top of the README: the `abstract`, under a line that names the changes if the study has any."""
    text = abstract()
    return without_gaps(f"{changes.opening_line()}\n\n{text}".lstrip())


def publish(claims: Sequence[Claim]) -> None:
    """Show the verdicts at a glance, and write claims.csv and the README's headline."""
    say(to_markdown(claims))
    table = to_frame(claims)
    prose = dict.fromkeys(["ours", "readings", "remark"], np.inf)  # from tables that are verified themselves
    save_table("claims", table, prose)
    save_text("headline.md", headline())


def headline_figure() -> Figure:
    """Our two mean gains by the study's algorithm, each beside the paper's for the same instances."""
    titles = {"td_pd": "Less freshness lost", "makespan_pd": "A shorter makespan"}
    return paired_bars({title: like_beside_like(column) for column, title in titles.items()})

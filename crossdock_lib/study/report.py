"""Join the verdicts that the notebooks have recorded, and lay them out for the report. Nothing is decided here."""

import re
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .. import roles
from . import changes, page
from .matching import beside
from .outputs import load_table, save_table, save_text
from .rules import FAILS, HOLDS, UNCHECKED, VERDICTS
from .settings import is_sample
from .statistics import mean_interval
from .verdicts import CAVEAT, GENERAL, ON_INSTANCES, QUESTIONS, VERBS, WITHHELD, claims
from .words import escape, listed, named, sentence
from .workspace import OWN_ORIGIN

_GAINS = {"td_pd": "Less freshness lost", "makespan_pd": "A shorter makespan"}
_REPLICATES = VERBS | {HOLDS: "replicates", FAILS: "does not replicate"}


def join(notebooks: Iterable[str]) -> pd.DataFrame:
    """A row for each claim, from the records of these notebooks. A changed table withholds every verdict."""
    tables = [load_table(f"verdicts_{name[:2]}").assign(notebook=name) for name in notebooks]
    records = pd.concat([table.astype(object) for table in tables], ignore_index=True)
    changes.take_over("the records", _lines(records.changes))
    page.update()
    if not changes.has_our_tables():
        records = records[records.question.isin([GENERAL, ON_INSTANCES])].assign(verdict=WITHHELD)
    rows = {key: _joined(claim, records[records.claim == key]) for key, claim in claims().items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def _joined(claim: dict[str, Any], records: pd.DataFrame) -> dict[str, Any]:
    general = records[records.question == GENERAL]
    on_instances = records[records.question == ON_INSTANCES]
    readings = records[~records.question.isin(QUESTIONS)]
    verdict = _worst(general)
    others = readings[readings.verdict != verdict]
    remarks = records.remark.dropna().tolist()
    for found, rows in others.groupby("verdict"):
        remarks.append(f"Under {listed(rows.question)}, it {VERBS[str(found)]}.")

    tests = pd.concat([general, on_instances])
    anchor = f"Claim {claim['number']}: {claim['title']}".replace(" ", "-")
    agreeing = 1 + len(readings) - len(others)  # our own reading is the first
    return {
        "claim": f"{claim['number']}. {claim['statement']}",
        "paper": claim["paper"],
        "ours": _lines(tests.ours),
        "rule": _lines(tests.rule),
        "verdict": verdict,
        "evidence": [f"{name}.ipynb#{anchor}" for name in tests.notebook.unique()],
        "readings": f"{agreeing} of {1 + len(readings)}" if len(readings) else "",
        "remark": " ".join(remarks),
        "stated": claim.get("stated", True),
        "by_construction": claim.get("by_construction", False) and verdict == HOLDS,
        "on_its_instances": _worst(on_instances),
        "deciding": _lines(general.ours),
        "caveat": " ".join(records.remark[records.question == CAVEAT].dropna()),
        "has_figure": claim.get("has_figure", False),
    }


def _lines(cells: pd.Series) -> list[str]:
    return [line for cell in cells.dropna() for line in cell.splitlines()]


def _worst(records: pd.DataFrame) -> str:
    """A claim that several notebooks test must hold in all."""
    if not changes.has_our_tables():
        return WITHHELD
    return max(records.verdict, key=VERDICTS.index, default=UNCHECKED)


def save(table: pd.DataFrame) -> None:
    """Write claims.csv."""
    table = table.drop(columns=["deciding", "caveat", "has_figure"])
    table["ours"] = table.ours.map(" | ".join)
    table["rule"] = table.rule.map(" | ".join)
    table["evidence"] = [" ".join(f"notebooks/{link}" for link in links) for links in table.evidence]
    prose = dict.fromkeys(["ours", "rule", "readings", "remark"], np.inf)  # from tables that are verified themselves
    save_table("claims", table, prose)


def verb(claim: Any) -> str:
    """A claim's verdict as the verb of a sentence. Only one for which the paper has a figure can replicate."""
    if claim.by_construction:
        words = "holds by construction"
    else:
        words = (_REPLICATES if claim.has_figure else VERBS).get(claim.verdict, "gets no verdict")
    if claim.verdict == HOLDS and claim.on_its_instances == FAILS:
        words += ", though our figures differ on the instances that are not stand-ins"
    return words


def _links(claim: Any) -> str:
    return ", ".join(f"[notebook {link[:2]}]({link})" for link in claim.evidence)


def conclusions(table: pd.DataFrame) -> str:
    """A row for each of these claims, with the figure that decides it. Two columns fit a phone."""
    rows = [["The paper's conclusion", "Our verdict, and the figure that decides it"]]
    for claim in table.itertuples():
        statement = claim.claim.partition(" ")[2]
        figures = escape(" ".join(f"{line}." for line in claim.deciding))
        ours = f"**It {verb(claim)}.** {figures} {escape(claim.caveat)} [The test]({claim.evidence[0]})"
        rows.append([f"**{statement}.** {claim.paper}", ours])
    return page.markdown_table(rows)


def at_a_glance(table: pd.DataFrame, known: str) -> str:
    """A row for each claim, which links to its test. `known` names the instances that are no stand-ins."""
    columns = {
        "Claim": [f"[{claim.claim}]({claim.evidence[0]})" for claim in table.itertuples()],
        "In general": "**" + table.verdict + "**" + table.by_construction.map({True: ", by construction", False: ""}),
        f"Our figures on {escape(known)}": table.on_its_instances.map({HOLDS: "match", FAILS: "differ"}).fillna(""),
        "Readings that agree": table.readings,
    }
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    return page.markdown_table([list(filled), *zip(*filled.values(), strict=True)])


def entries(table: pd.DataFrame) -> str:
    """For each claim: what the paper says, each figure with its threshold, and our remarks."""
    parts = []
    for claim in table.itertuples():
        tests = [f"- {escape(ours)}. {rule}." for ours, rule in zip(claim.ours, claim.rule, strict=True)]
        parts.append(f"#### {claim.claim}")
        parts.append(f"**{sentence('it ' + verb(claim))}.** {claim.paper} The tests are in {_links(claim)}.")
        parts += ["\n".join(tests), escape(claim.remark)]
    return "\n\n".join(filter(None, parts))


def main_gains(on_instances: pd.DataFrame, on_sample: pd.DataFrame) -> pd.DataFrame:
    """The algorithm's two mean gains with their intervals, beside the `paper`'s where those are its cases.

    On the study's instances that are no stand-ins, an interval covers the seeds. On the sample it covers the instances.
    """
    own = roles.algorithm(on_instances).query("not stand_in")
    sources = {
        sentence(named(own.instance)): (own, "seed"),
        f"{len(on_sample)} random stand-ins": (on_sample, "instance"),
    }
    rows = []
    for (source, (pairs, unit)), (column, gain) in product(sources.items(), _GAINS.items()):
        if len(pairs):
            printed = ["average"] if is_sample(pairs) else pairs.instance.unique()
            paper = beside(5, pairs)[column].reindex(printed).mean(skipna=False)
            rows.append((gain, source, is_sample(pairs), paper, *mean_interval(pairs.groupby(unit)[column].mean())))
    return pd.DataFrame(rows, columns=["gain", "source", "stand_in", "paper", "mean", "low", "high"])


def stand_ins(table2: pd.DataFrame) -> str:
    """A sentence on how many of the study's instances are stand-ins."""
    text = f"Of the {len(table2)} instances in our tables, {table2.stand_in.sum()} are stand-ins"
    unconfirmed = table2.instance[~table2.stand_in & (table2.origin != OWN_ORIGIN)]
    return f"{text}, and we could not confirm {named(unconfirmed)}." if len(unconfirmed) else f"{text}."


def publish_abstract(abstract: str, gains: pd.DataFrame) -> None:
    """Put the abstract at the top, and into headline.md. A changed study gets the `main_gains` in its place."""
    if changes.has_our_tables():
        paragraphs = re.split(r"\n *\n|\n *(?=- )", abstract)  # each on one line, as in the README
        page.finding("\n\n".join(" ".join(text.split()) for text in paragraphs))
    else:
        table = gains.set_axis(gains.source + ": " + gains.gain.str.lower())
        page.key_numbers(table[["mean", "paper"]].set_axis(["Our runs (%)", "The paper (%)"], axis=1))
    save_text("headline.md", f"{page.answer()}\n")

"""A notebook shows the outcome of each test, and records it for the report. The tests themselves are in its cells.

A claim goes by its key in data/claims.yml.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import yaml

from . import changes, page
from .outputs import save_table, show
from .rules import FAILS, HOLDS, UNCHECKED, UNDECIDED, VERDICTS, Outcome
from .words import escape, named
from .workspace import here

# What a record answers. Any other question is the name of a reading of the timing.
GENERAL, ON_INSTANCES, CAVEAT, REMARK = QUESTIONS = "in general", "on its instances", "caveat", "remark"
WITHHELD = "no verdict"
_OR_ANOTHER = ", or another of these must"
VERBS = {HOLDS: "holds", FAILS: "does not hold", UNDECIDED: "is undecided", UNCHECKED: "cannot be checked"}
MATCHES = {HOLDS: "match the paper's", FAILS: "differ from the paper's"}

_records: dict[tuple[str, str], dict[str, str]] = {}  # by claim and question, so that a cell may run again


def claims() -> dict[str, dict[str, Any]]:
    """The claims that we test, each with its `number`."""
    found = yaml.safe_load((here().root / "data" / "claims.yml").read_text("utf-8"))
    return {key: claim | {"number": number} for number, (key, claim) in enumerate(found.items(), 1)}


def record(
    claim: str,
    tests: Mapping[str, Outcome],
    on: pd.DataFrame | None = None,
    one_is_enough: bool = False,
    certain: bool = True,
) -> None:
    """Show each test's figure and threshold, and then the claim's verdict if the study has our tables.

    Parameters
    ----------
    claim
        Its key.
    tests
        Each under a name that says what its figure is.
    on
        The rows of the paper's own instances, if the tests ask whether we get its figures there. Without them, the
        tests ask whether the claim is true in general.
    one_is_enough
        Whether the claim holds if any test passes. Otherwise all must.
    certain
        False leaves the claim undecided, as when its tests compare optima that are not proven.
    """
    found = [test.verdict for test in tests.values()]
    choose = min if one_is_enough else max
    verdict = choose(found, key=VERDICTS.index, default=UNCHECKED) if certain else UNDECIDED
    if one_is_enough:
        tests = {name: test._replace(threshold=f"{test.threshold}{_OR_ANOTHER}") for name, test in tests.items()}
    if on is None:
        _keep(claim, GENERAL, tests, verdict)
        _show(tests, f"the claim {VERBS[verdict]}")
    elif on.empty:
        _keep(claim, ON_INSTANCES, {}, UNCHECKED)
        page.say("*This study has none of the paper's own instances to compare on.*")
    else:
        where = named(on.instance)
        tests = {f"{name} on {where}": test for name, test in tests.items()}
        _keep(claim, ON_INSTANCES, tests, verdict)
        _show(tests, f"on {where}, our figures {MATCHES.get(verdict, 'cannot be compared')}")


def _show(tests: Mapping[str, Outcome], conclusion: str) -> None:
    lines = [f"- {escape(name)}: **{test.figure}**. It must {test.threshold}." for name, test in tests.items()]
    figures = "\n".join(lines)
    page.say_unless_changed(
        f"{figures}\n\n**Verdict: {conclusion}.**", f"{figures}\n\n*A changed study gets no verdict.*"
    )


def _keep(claim: str, question: str, tests: Mapping[str, Outcome], verdict: str) -> None:
    _records[claim, question] = {
        "ours": "\n".join(f"{name}: {test.figure}" for name, test in tests.items()),
        "rule": "\n".join(f"It must {test.threshold}" for test in tests.values()),
        "verdict": verdict if changes.has_our_tables() else WITHHELD,
    }


def record_readings(tests: Mapping[str, Mapping[str, Outcome]]) -> None:
    """Show and record the tests of several claims under each reading of the timing, with a row for each test."""
    rows = []
    known = claims()
    for reading, by_claim in tests.items():
        for claim, test in by_claim.items():
            _keep(claim, reading, {reading: test}, test.verdict)
            verdict = _records[claim, reading]["verdict"]
            rows.append((known[claim]["number"], known[claim]["title"], reading, test.figure, test.threshold, verdict))
    table = pd.DataFrame(rows, columns=["No.", "Claim", "Reading", "Our figure", "It must", "Verdict"])
    show(table.sort_values("No.", kind="stable").set_index(["No.", "Claim", "Reading"]))


def remark(claim: str, text: str, caveat: bool = False) -> None:
    """Show and record further figures on a claim. The report puts a `caveat` into its table of conclusions too."""
    text = " ".join(text.split())
    _records[claim, CAVEAT if caveat else REMARK] = {"remark": text if changes.has_our_tables() else ""}
    page.say_unless_changed(escape(text))


def save(name: str) -> None:
    """Save the notebook's records as a table, with what makes its study a changed one."""
    rows = [{"claim": claim, "question": question, **cells} for (claim, question), cells in _records.items()]
    table = pd.DataFrame(rows, columns=["claim", "question", "ours", "rule", "verdict", "remark"])
    table["changes"] = "\n".join(changes.differences()) or None
    if not changes.has_our_tables():
        table = table.dropna(subset="verdict").assign(verdict=WITHHELD)
    spread: dict[str, Any] = dict.fromkeys(["ours", "rule", "remark"], np.inf)  # from tables that are verified
    spread["verdict"] = np.where(table.question.isin(QUESTIONS), 0, np.inf)  # other readings have no proofs
    save_table(name, table, spread)


def verb(claim: str) -> str:
    """The general verdict that this notebook has recorded, as in "does not hold" or "is undecided"."""
    return VERBS.get(_records[claim, GENERAL]["verdict"], "gets no verdict")

"""The main findings and what they assume, in short sentences for the report and the README.

Their wording follows the results. In a changed study they give its own figures, and leave out the paper's.
"""

import pandas as pd

from ..model.instance import split_stand_ins
from . import audit, claims, makespan
from .claims import evidence, headline
from .claims.verdicts import FAILS, HOLDS, UNCHECKED, UNDECIDED
from .matching import beside
from .outputs import has_table, load_table
from .words import counted, escape, less, listed, named, shorter, span
from .workspace import OWN_ORIGIN

REPLICATES = {HOLDS: "replicates", FAILS: "does not replicate", UNDECIDED: "is undecided", UNCHECKED: UNCHECKED}
_ORIGINS = {
    "model-recalled, not checked against a source": (
        "A language model recalled instance {}, and we could not check it against a source."
    ),
    "public source": "Instance {} is from a public course case, and we infer from its name, sizes and results that it "
    "is the paper's.",
    OWN_ORIGIN: "Instance {} was supplied by the user.",
}


def comparable() -> bool:
    """Whether any of the paper's Table 5 may stand beside this study's results. It stays for 64a3917."""
    return like_beside_like("td_pd").paper.notna().any()


def like_beside_like(column: str) -> pd.DataFrame:
    """For each source of evidence, the genetic algorithm's mean gain in scenario 1, and the `paper`'s if it has one."""
    found, chosen, rows = evidence.saved_evidence(), "scenario == 1 and solver == 'ga'", {}
    pairs, _ = split_stand_ins(found.study.query(chosen))
    paper = beside(5, found.study)[column]
    for own in (pairs[pairs.instance.isin(paper.index)], pairs[~pairs.instance.isin(paper.index)]):
        if len(own):
            rows[named(own.instance)] = own[column].mean(), paper.reindex(own.instance.unique()).mean()
    if len(random := found.random.query("solver == 'ga'")):
        rows[evidence.random_name(random)] = random[column].mean(), beside(5, random)[column].mean()
    return pd.DataFrame(rows.values(), index=list(rows), columns=["ours", "paper"], dtype=float)


def introduction() -> str:
    """The problem and the paper's claim."""
    return (
        "At a cross-dock, fresh produce moves from inbound trucks straight onto outbound ones. Tao, Liu and Pan (2025) "
        "report that it stays fresher, and that the last truck leaves sooner, if inbound trucks may leave the door and "
        "return than if each is emptied in one go. They published no code and no data. We rebuilt their model and "
        "their genetic algorithm, and generated *stand-ins* with the sizes of their ten test instances."
    )


def _gain(title: str, claim: claims.Claim, column: str, subject: str) -> str:
    """A verdict, with our figure on the random sample and on whatever is not the paper's case."""
    words, sentences = less if column == "td_pd" else shorter, [f"**{title} {REPLICATES[claim.verdict]}.**"]
    table = like_beside_like(column)
    for source, ours, paper in table.dropna().itertuples():
        if evidence.RANDOM in source:
            sentences.append(f"On {source}, {subject} {words(ours)}. The paper reports {paper:.1f}%.")
        elif claim.on_its_instances == FAILS != claim.verdict:
            sentences.append(f"On {source}, {subject} {words(ours)}, where the paper has {words(paper)}.")
    if own := [f"{words(ours)} on {escape(source)}" for source, ours in table.ours[table.paper.isna()].items()]:
        sentences.append(f"In cases that are not the paper's, {subject} {listed(own)}.")
    return " ".join(sentences)


def _trends() -> str:
    by_d, by_v = claims.changeover().verdict, claims.transfer().verdict
    if by_d == by_v == HOLDS:
        return (
            "**Its trends in D and V replicate.** The gain falls as it takes longer to change trucks (D), or to cross "
            "the dock (V)."
        )
    if by_d == by_v == UNCHECKED:
        return "**Its trends in D and V cannot be checked.**"
    return (
        f"**Its fall with the time to change trucks (D) {REPLICATES[by_d]}.** "
        f"Its fall with the time to cross the dock (V) {REPLICATES[by_v]}."
    )


def _on_new_data() -> str:
    """The test of our model on instances that it was not fitted to, if the user has supplied any."""
    claim, fresh = claims.printed_values(), audit.fit(claims.exact_gains("runs_scenarios")).query("not fitted")
    if fresh.empty:
        return ""
    return (
        f"**Our model {'passes' if claim.verdict == HOLDS else 'fails'} its test on new data.** On "
        f"{named(fresh.instance)}, to which it was not fitted, the published losses differ from our best by "
        f"{span(fresh.off, 1)}."
    )


def _freshness() -> str:
    claim = claims.td_size()
    text = _gain("The gain in freshness", claim, "td_pd", "the freshness lost is")
    if len(set(claim.readings.values())) > 1:
        text += " The size depends on details that the paper leaves open."
    return text


def _makespan() -> str:
    title = "The gain in makespan, the time until the last truck leaves,"
    claim = claims.makespan_size()
    text = _gain(title, claim, "makespan_pd", "it is")
    if claim.verdict == FAILS and len(headline.listed_order()):
        text += " The paper's baseline may not have been optimised."
    return text


def findings() -> list[str]:
    """The main findings in Markdown."""
    return [text for text in (_freshness(), _trends(), _makespan(), _on_new_data()) if text]


def stand_ins() -> str:
    """Which of the study's instances are not stand-ins."""
    table = load_table("table2")
    own, generated = split_stand_ins(table)
    if own.empty or generated.empty:
        return f"{'All' if own.empty else 'None'} of the instances in our tables are stand-ins."
    verb = "are not stand-ins" if len(own) > 1 else "is not a stand-in"
    doubt = "" if (own.origin == OWN_ORIGIN).any() else ", and we could not confirm even those"
    return f"Only {len(own)} of the {len(table)} instances in our tables {verb}{doubt}."


def origins(table2: pd.DataFrame) -> list[str]:
    """A sentence in plain text on where each instance of Table 2 came from, if it is no stand-in."""
    own, _ = split_stand_ins(table2)
    return [_ORIGINS.get(row.origin, f"Instance {{}}: {row.origin}.").format(row.instance) for row in own.itertuples()]


def makespan_story() -> list[str]:
    """Paragraphs on where our makespans part from the paper's, as far as this study's cases are the paper's."""
    paragraphs = [makespan.against_table(load_table("table5"))]
    if has_table("listed_order"):
        paragraphs.append(makespan.conflict(load_table("listed_order")))
    if has_table("listed_baseline"):
        paragraphs.append(makespan.explained_by_listed_order(load_table("listed_baseline")))
    return paragraphs


def unfitted_gains(cells: pd.DataFrame) -> str:
    """How far each reading misses the gains of Table 7 that were not fitted, from `audit.further_cells`."""
    return " ".join(_misses(of_d) for _, of_d in cells[cells.varied == "D"].groupby("fitted", sort=False))


def _misses(of_d: pd.DataFrame) -> str:
    errors = of_d.groupby("timing").error.mean().sort_values()
    if len(errors) < 2:
        return ""
    near, far = errors[errors < 1.5 * errors.min()], errors[errors >= 1.5 * errors.min()]
    misses = listed(f"{error:.2f} points under `{name}`" for name, error in near.items())
    text = (
        f"Table 7 prints {of_d.groupby('timing').size().max()} more gains for {named(of_d.instance)}, which we did not "
        f"fit. On average we miss them by {misses}"
    )
    if len(far):
        others = "the others, `standard` among them" if "standard" in far else "the others"
        text += f", and by at least {far.min():.2f} under {others}. That rules those out"
    return text + (f", and hardly separates {listed(f'`{name}`' for name in near.index)}." if len(near) > 1 else ".")


def calibration() -> str:
    """How near the published losses that we had in view are to our best."""
    fit = audit.fit(claims.exact_gains("runs_scenarios")).query("fitted")
    if fit.empty:
        return ""
    below = (
        ", and some are below our optima, so the paper's timing or data is not quite ours" if fit.off.min() < 0 else ""
    )
    return f"Those losses differ from our best by {span(fit.off, 1)}{below}."


def by_timing() -> str:
    """How the gain and the fit depend on the reading of the timing, if notebook 11 has run."""
    readings = evidence.by_reading()
    if not readings:
        return ""
    found = [[table.assign(timing=name) for table in reading] for name, reading in readings.items()]
    study, _, by_d, by_v = (pd.concat(tables).query("solver == 'exact'") for tables in zip(*found, strict=True))
    own, _ = split_stand_ins(study.query("scenario == 1"))
    own = own[own.groupby("instance").timing.transform("nunique") == len(readings)]
    gain = f"Under the {counted(len(readings), 'reading')} that we kept, the gain on {escape(named(own.instance))} is"
    return " ".join([f"{gain} {span(own.td_pd)}." if len(own) else "", unfitted_gains(audit.further_cells(by_d, by_v))])


def by_generator() -> str:
    """How the gain depends on our generator, and how the stand-ins of the tables compare with the random sample."""
    found, chosen = evidence.saved_evidence(), "scenario == 1 and solver == 'exact'"
    means = evidence.random_means(found, "exact", "td_pd")
    sentences = [f"On the {source}, the best schedules gain {mean.mean:.1f}%." for source, mean in means.items()]
    if len(own := split_stand_ins(found.study.query(chosen))[1]):
        gain, count = own.td_pd.mean(), counted(len(own), "stand-in")
        luck = ", which is a favourable draw" if any(gain > mean.high for mean in means.values()) else ""
        sentences.append(f"On the {count} in our tables they gain {gain:.1f}%{luck}.")
    return " ".join([*sentences, headline.other_densities()])

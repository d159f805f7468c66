"""The main findings in short sentences, for the abstract and the README. Their wording follows the results.

In a changed study they give its own figures, and leave out the paper's.
"""

import pandas as pd

from ..model.instance import split_stand_ins
from . import changes, claims
from .claims import evidence, headline
from .claims.verdicts import FAILS, HOLDS, UNDECIDED, above, study_settings, verdict_of
from .outputs import has_table, load_table
from .statistics import mean_interval, study_range
from .words import counted, escape, named, shorter, span
from .workspace import instances, origin, published

OPENINGS = {
    HOLDS: "Letting trucks return does keep produce fresher",
    FAILS: "The genetic algorithm does not keep produce fresher by letting trucks return",
}


def comparable() -> bool:
    """Whether the study's model and algorithm are the paper's, so that Table 5 may stand beside its results."""
    return not changes.obstacles(study_settings(), changes.TABLE_DEPENDS_ON[5])


def like_beside_like(column: str) -> pd.DataFrame:
    """For each source of evidence, the genetic algorithm's mean gain in scenario 1, and the `paper`'s if it has one."""
    found = evidence.saved_evidence()
    pairs, _ = split_stand_ins(found.study.query("scenario == 1 and solver == 'ga'"))
    shared, paper = evidence.papers_only(pairs), published(5)[column]
    rows = {}
    if len(shared):
        rows[named(shared.instance)] = shared[column].mean(), paper[shared.instance.unique()].mean()
    if len(own := pairs.drop(shared.index)):
        rows[named(own.instance)] = own[column].mean(), None
    for source, mean in evidence.random_means(found, "ga", column).items():
        rows[source] = mean.mean, paper.average
    table = pd.DataFrame(rows.values(), index=list(rows), columns=["ours", "paper"], dtype=float)
    return table if comparable() else table.assign(paper=float("nan"))


def introduction() -> str:
    """The problem, the paper's claim, and the data that this study ran on."""
    own, stand_ins = split_stand_ins(load_table("table2"))
    sentences = [
        "At a cross-dock, produce is unloaded from inbound trucks and loaded straight onto outbound ones.",
        "Tao, Liu and Pan (2025) report that less freshness is lost, and that the day gets shorter, if inbound trucks "
        "may leave the door and return (ITI) than if each is emptied in one go (NI).",
        "They published no code and no data. We rebuilt their model and their genetic algorithm, and added a solver "
        "that proves which schedule is best.",
        "They test ten sets of trucks and loads, called instances.",
    ]
    if len(shared := evidence.papers_only(own)):
        sentences.append(f"We have the quantities of {named(shared.instance)}.")
    for instance in instances(own.instance):
        where = origin(instance).replace("public source", "from a public source")
        sentences.append(f"Instance {escape(instance.name)} is {where}.")
    generated = "The others are" if len(stand_ins) else "Further instances are"
    return " ".join([*sentences, f"{generated} generated *stand-ins* of the paper's sizes."])


def _falls(gain: float) -> str:
    return f"{'falls' if gain >= 0 else 'rises'} by {abs(gain):.1f}%"


def _papers(source: str, figure: float, words: str) -> str:
    """The end of a sentence on one source, with the paper's figure if there is one."""
    if pd.isna(figure):
        return "."
    return (
        f", where the paper's average is {words}." if evidence.RANDOM in source else f", where the paper has {words}."
    )


def _freshness() -> str:
    means = evidence.random_means(evidence.saved_evidence(), "ga", "td_pd").values()
    opening = OPENINGS.get(
        verdict_of(map(above, means)), "We cannot tell whether the genetic algorithm gains by returns"
    )
    sentences = [
        f"On {escape(source)} the loss {_falls(ours)}{_papers(source, paper, f'{paper:.1f}%')}"
        for source, ours, paper in like_beside_like("td_pd").itertuples()
    ]
    algorithm = "the paper's algorithm" if comparable() else "this study's genetic algorithm"
    return f"**{opening}.** {' '.join(sentences)} These are mean runs of {algorithm}."


def _second_test() -> str:
    timing = study_settings().get("timing", "standard")
    errors = load_table("reading_errors").set_index("timing") if has_table("reading_errors") else pd.DataFrame()
    if timing != "standard" or "standard" not in errors.index or not comparable():
        return ""
    own, others = errors.loc["standard"], errors.mean_error.drop("standard")
    best = (own.mean_error < others).all() and len(others) > 0
    opening = "passes a second test" if best else "has a second test"
    rivals = f" The other readings miss them by {others.min():.1f} to {others.max():.1f}." if len(others) else ""
    return (
        f"**Our reading of the paper {opening}.** The paper does not say how it times a schedule, so we fitted a "
        f"reading to twelve of its losses. Our best schedules miss {own.cells:.0f} further published gains by "
        f"{own.mean_error:.1f} points on average.{rivals} Those gains were not fitted, but are of the same instances."
    )


def _size() -> str:
    chosen = "scenario == 1 and solver == 'exact'"
    found, readings = evidence.saved_evidence(), evidence.by_reading()
    random, stand_ins = found.random.query(chosen), split_stand_ins(found.study.query(chosen))[1]
    mean = mean_interval(random.td_pd)
    sentences = [f"The best schedules gain {mean.mean:.1f}% on the {evidence.random_name(random)}."]
    if len(stand_ins):
        gain, count = stand_ins.td_pd.mean(), counted(len(stand_ins), "stand-in")
        luck = ", which happens to be a favourable draw" if gain > mean.high else ""
        sentences.append(f"On the {count} in our tables they gain {gain:.1f}%{luck}.")
    if others := headline.other_densities():
        sentences.append(others)
    if readings:
        own, _ = split_stand_ins(pd.concat([reading.study.query(chosen) for reading in readings.values()]))
        if len(own):
            where, count = escape(named(own.instance)), counted(len(readings), "reading")
            sentences.append(f"Under {count} of the timing, the gain on {where} is {span(own.td_pd)}.")
    return f"**The size of the gain rests on what the paper leaves open.** {' '.join(sentences)}"


def _makespan() -> str:
    figure = f"the reported {published(5).makespan_pd.average:.1f}%"
    openings = {
        HOLDS: f"The day gets shorter by about {figure}",
        FAILS: f"The day does not get shorter by {figure}",
        UNDECIDED: f"We cannot tell whether the day gets shorter by {figure}",
    }
    sentences = [
        f"On {escape(source)} it is {shorter(ours)}{_papers(source, paper, shorter(paper))}"
        for source, ours, paper in like_beside_like("makespan_pd").itertuples()
    ]
    opening = openings.get(claims.makespan_size().verdict, "Returns also change the length of the day")
    return f"**{opening}.** {' '.join(sentences)}"


def _baseline() -> str:
    if not comparable() or not has_table("listed_baseline"):
        return ""
    baseline, alike = load_table("listed_baseline"), headline.listed_order()
    likely, figure = study_range(baseline, "gain"), published(5).makespan_pd.average
    share = "most" if likely.mean > figure / 2 else "little"
    sentences = [f"**Another baseline can explain {share} of that figure.**"]
    if len(alike):
        sentences.append(
            f"On {named(alike.index)}, the paper's NI days match those of trucks that dock as listed, "
            "with no optimising."
        )
    sentences.append(
        f"Against that order, our ITI day on the {evidence.random_name(baseline)} is {shorter(likely.mean)}. "
        f"Of its ten-instance averages, 95% lie between {likely.low:.1f}% and {likely.high:.1f}%."
    )
    return " ".join(sentences)


def _both() -> str:
    wins = headline.double_wins()
    if not wins.wins.any():
        return ""
    return (
        "**A win on both counts does exist.** Some ITI schedule is fresher than the freshest NI schedule, and ends no "
        f"later. We find one on {wins.wins.sum()} of {evidence.pooled_name(wins)}."
    )


def findings() -> list[str]:
    """Up to six findings in Markdown."""
    return [text for text in (_freshness(), _second_test(), _size(), _makespan(), _baseline(), _both()) if text]

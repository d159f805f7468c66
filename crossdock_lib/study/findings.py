"""The main findings and what they assume, in short sentences for the report and the README.

Their wording follows the results. In a changed study they give its own figures, and leave out both the paper's and the
sentences that explain our own study.
"""

import pandas as pd

from .. import roles
from ..experiments import gains
from ..model.instance import split_stand_ins
from . import audit, claims, makespan
from .changes import td_is_arbitrary
from .claims import evidence, headline
from .claims.verdicts import FAILS, HOLDS, UNCHECKED, UNDECIDED
from .matching import beside
from .outputs import has_table, load_table
from .saved import is_ours
from .words import counted, escape, listed, named, span
from .workspace import OWN_ORIGIN

REPLICATES = {HOLDS: "replicates", FAILS: "does not replicate", UNDECIDED: "is undecided", UNCHECKED: UNCHECKED}
# The readings that keep all three of our repairs to the printed equations, or only some.
_ALL_REPAIRS = "standard"
_ONLY_THE_FIRST = "printed"
_ALL_BUT_THE_FIRST = "first-docking"
_NO_REPAIR = "printed-first-docking"
_REPAIRS = {_ALL_REPAIRS, _ONLY_THE_FIRST, _ALL_BUT_THE_FIRST, _NO_REPAIR}
_ORIGINS = {
    "model-recalled, not checked against a source": (
        "A language model recalled instance {}, and we could not check it against a source."
    ),
    "public source": "Instance {} is from a public course case, and we infer from its name, sizes and results that it "
    "is the paper's.",
    OWN_ORIGIN: "Instance {} was supplied by the user.",
}


def like_beside_like(column: str) -> pd.DataFrame:
    """For each source of evidence, the algorithm's mean gain in scenario 1, and the `paper`'s if it has one."""
    return pd.concat([_on_instances(column), _on_sample(column)])


def _to_state(pairs: pd.DataFrame, column: str) -> pd.DataFrame:
    """The algorithm's pairs in scenario 1, or none if their gain in this column means nothing."""
    chosen = roles.algorithm(pairs).query("scenario == 1")
    if column == "td_pd" and td_is_arbitrary(chosen):
        return chosen[:0]
    return chosen


def _on_instances(column: str) -> pd.DataFrame:
    """A row for the known instances that are the paper's cases, and one for the others that are no stand-ins."""
    study = evidence.saved_evidence().study
    known, _ = split_stand_ins(_to_state(study, column))
    paper = beside(5, study)[column]
    printed = known.instance.isin(paper.index)
    table = pd.DataFrame(columns=["ours", "paper"], dtype=float)
    for pairs in (known[printed], known[~printed]):
        if len(pairs):
            theirs = paper.reindex(pairs.instance.unique())
            table.loc[named(pairs.instance)] = pairs[column].mean(), theirs.mean()
    return table


def _on_sample(column: str) -> pd.DataFrame:
    """A row for the random sample, if the algorithm ran on it."""
    pairs = _to_state(evidence.saved_evidence().random, column)
    table = pd.DataFrame(columns=["ours", "paper"], dtype=float)
    if len(pairs):
        table.loc[evidence.random_name(pairs)] = pairs[column].mean(), beside(5, pairs)[column].mean()
    return table


def introduction() -> str:
    """The problem and the paper's claim."""
    return (
        "At a cross-dock, fresh produce moves from inbound trucks straight onto outbound ones. Tao, Liu and Pan (2025) "
        "report that it stays fresher, and that the last truck leaves sooner, if inbound trucks may leave the door and "
        "return than if each is emptied in one go. They published no code and no data. We rebuilt their genetic "
        "algorithm and their model, with three repairs to its printed equations, and generated *stand-ins* with the "
        "sizes of their ten test instances."
    )


def _figures(claim: claims.Claim, column: str, subject: str) -> list[str]:
    """Sentences with our gain on the random sample, on instances that speak against it, and in the user's cases."""
    words = headline.WORDS[column]
    on_instances = _on_instances(column)
    on_sample = _on_sample(column)
    sentences = []
    if claim.on_its_instances == FAILS and claim.verdict != FAILS:
        for source, ours, paper in on_instances.dropna().itertuples():
            sentences.append(f"On {source}, {subject} {words(ours)}, where the paper has {words(paper)}.")
    for source, ours, paper in on_sample.dropna().itertuples():
        sentences.append(f"On {source}, {subject} {words(ours)}. The paper reports {paper:.1f}%.")

    both = pd.concat([on_instances, on_sample])
    without_paper = both.ours[both.paper.isna()]
    if len(without_paper):
        figures = [f"{words(ours)} on {escape(source)}" for source, ours in without_paper.items()]
        sentences.append(f"In cases that are not the paper's, {subject} {listed(figures)}.")
    return sentences


def _trends() -> str:
    by_d = claims.changeover().verdict
    by_v = claims.transfer().verdict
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
    fresh = audit.fit(claims.exact_gains("runs_scenarios")).query("not fitted")
    if fresh.empty:
        return ""
    outcome = "passes" if claims.printed_values().verdict == HOLDS else "fails"
    return (
        f"**Our model {outcome} its test on new data.** On {named(fresh.instance)}, to which it was not fitted, the "
        f"published losses differ from our best by {span(fresh.off, 1)}."
    )


def _freshness() -> str:
    gain = claims.td_gain()
    size = claims.td_size()
    verdict = REPLICATES[gain.verdict]
    if gain.verdict == HOLDS and size.verdict != HOLDS:
        verdict = f"holds, but its size {REPLICATES[size.verdict]}"
    sentences = [f"**The gain in freshness {verdict}.**", *_figures(size, "td_pd", "the freshness lost is")]

    by_repairs = _gains_by_repairs()
    if len(by_repairs):
        ratio = by_repairs[_NO_REPAIR] / by_repairs[_ALL_REPAIRS]
        as_large = "about half" if 0.4 < ratio < 0.6 else f"{ratio:.0%}"
        sentences.append(f"Without our repairs, the gain is {as_large} as large.")
        if len(set(size.readings.values())) > 1:
            sentences.append("Its size also depends on details that the paper leaves open.")
    return " ".join(sentences)


def _makespan() -> str:
    claim = claims.makespan_size()
    sentences = [
        f"**The gain in makespan, the time until the last truck leaves, {REPLICATES[claim.verdict]}.**",
        *_figures(claim, "makespan_pd", "it is"),
    ]
    if claim.verdict == FAILS and len(headline.listed_order()):
        sentences.append("The paper's baseline may not have been optimised.")
    return " ".join(sentences)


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
    text = f"Only {len(own)} of the {len(table)} instances in our tables {verb}"
    if (own.origin != OWN_ORIGIN).all():
        text += ", and we could not confirm even those"
    return f"{text}."


def origins(table2: pd.DataFrame) -> list[str]:
    """A sentence in plain text on where each instance of Table 2 came from, if it is no stand-in."""
    own, _ = split_stand_ins(table2)
    sentences = []
    for instance, origin in zip(own.instance, own.origin, strict=True):
        if origin in _ORIGINS:
            sentences.append(_ORIGINS[origin].format(instance))
        else:
            sentences.append(f"Instance {instance}: {origin}.")
    return sentences


def makespan_story() -> list[str]:
    """Paragraphs on where our makespans part from the paper's, as far as this study's cases are the paper's."""
    paragraphs = [makespan.against_table(load_table("table5"))]
    if has_table("listed_order"):
        paragraphs.append(makespan.conflict(load_table("listed_order")))
    if has_table("listed_baseline"):
        paragraphs.append(makespan.explained_by_listed_order(load_table("listed_baseline")))
    return paragraphs


def shortest_schedules() -> str:
    """What minimising the makespan separately would gain, if that part of the study is ours."""
    if not is_ours("runs_trade_off"):
        return ""
    return makespan.minimised_separately(load_table("runs_trade_off"))


def _gains_by_repairs() -> pd.Series:
    """The algorithm's mean gain on notebook 11's sample under each reading, if that is ours and undoes each repair."""
    if not _REPAIRS.issubset(evidence.by_reading()):
        return pd.Series(dtype=float)
    pairs = gains(roles.algorithm(load_table("runs_readings_random")))
    return pairs.groupby("timing").td_pd.mean()


def repairs() -> str:
    """What our repairs of the printed equations do to the gain, and to the fit."""
    gain = _gains_by_repairs()
    if gain.empty:
        return ""
    sample = evidence.random_name(load_table("runs_readings_random"))
    text = (
        f"On {sample}, the algorithm gains {gain[_ALL_REPAIRS]:.1f}% with all three repairs, and "
        f"{gain[_NO_REPAIR]:.1f}% with none. It gains {gain[_ONLY_THE_FIRST]:.1f}% with only the first, and "
        f"{gain[_ALL_BUT_THE_FIRST]:.1f}% with only the other two."
    )
    if gain[_ONLY_THE_FIRST] > gain[_NO_REPAIR] > gain[_ALL_BUT_THE_FIRST]:
        text += " So the first is what counts."
    fit = audit.fit(claims.exact_gains("runs_readings")).query("fitted")
    if len(fit):
        miss = fit.off.abs().groupby(fit.timing).mean()
        text += (
            f" Without repairs, the published losses are {miss[_NO_REPAIR]:.0f}% off our best on average, and with "
            f"them {miss[_ALL_REPAIRS]:.0f}%."
        )
    return text


def unfitted_gains(cells: pd.DataFrame) -> str:
    """How far each reading misses the gains of Table 7 that were not fitted, from `audit.further_cells`."""
    sentences = []
    for _, of_d in cells[cells.varied == "D"].groupby("fitted", sort=False):
        errors = of_d.groupby("timing").error.mean().sort_values()
        misses = [f"{error:.2f} points under `{name}`" for name, error in errors.items()]
        sentences.append(f"{_further_gains(of_d)} On average we miss them by {listed(misses)}.")
    return " ".join(sentences)


def _further_gains(of_d: pd.DataFrame) -> str:
    count = len(of_d.drop_duplicates(["instance", "D"]))
    return f"Table 7 prints {count} more gains for {named(of_d.instance)}, which we did not fit."


def calibration() -> str:
    """How near the published losses that we had in view are to our best."""
    fit = audit.fit(claims.exact_gains("runs_scenarios")).query("fitted")
    if fit.empty:
        return ""
    text = f"Those losses differ from our best by {span(fit.off, 1)}"
    if fit.off.min() < 0:
        text += ", and some are below our optima, so the paper's timing or data is not quite ours"
    return f"{text}."


def by_timing() -> str:
    """How the gain and the fit depend on the reading of the timing, if the study is ours and notebook 11 has run."""
    readings = evidence.by_reading()
    if "standard" not in readings or len(readings) < 2:
        return ""
    known, _ = split_stand_ins(claims.exact_gains("runs_readings").query("scenario == 1"))
    where = escape(named(known.instance))
    text = f"Under the {len(readings)} readings that we kept, the gain on {where} is {span(known.td_pd)}."

    of_d = _cells_of_table_7(claims.exact_gains("runs_readings_changeover"))
    errors = of_d.groupby("timing").error.mean()
    others = errors.drop("standard")
    single_runs = gains(roles.algorithm(load_table("runs_changeover")))
    by_seed = [_cells_of_table_7(pairs).error.mean() for _, pairs in single_runs.groupby("seed")]
    return (
        f"{text} {_further_gains(of_d)} Our timing misses them by {errors['standard']:.1f} points, and the other "
        f"readings by {others.min():.1f} to {others.max():.1f}. Single runs of the algorithm under our timing miss by "
        f"{min(by_seed):.1f} to {max(by_seed):.1f}, so a miss in that range rules nothing out."
    )


def _cells_of_table_7(by_d: pd.DataFrame) -> pd.DataFrame:
    """Those of the `audit.further_cells` that vary D, on the instances whose losses we had in view."""
    return audit.further_cells(by_d, by_d[:0]).query("fitted")


def by_generator() -> str:
    """How the gain depends on our generator, and how the stand-ins of the tables compare with the random sample."""
    found = evidence.saved_evidence()
    sentences = []
    means = {}
    if not td_is_arbitrary(found.random):
        means = evidence.random_means(found, roles.BEST, "td_pd")
    for source, mean in means.items():
        sentences.append(f"On the {source}, the best schedules gain {mean.mean:.1f}%.")

    _, in_tables = split_stand_ins(roles.best(found.study).query("scenario == 1"))
    gain = in_tables.td_pd.mean()
    if is_ours("runs_scenarios", "runs_random") and any(gain > mean.high for mean in means.values()):
        count = counted(len(in_tables), "stand-in")
        sentences.append(f"On the {count} in our tables they gain {gain:.1f}%, which is a favourable draw.")
    return " ".join([*sentences, headline.other_densities()])

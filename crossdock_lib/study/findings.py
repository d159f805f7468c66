"""The main findings in plain sentences, for the abstract and the README. Their wording follows the verdicts."""

from . import claims
from .claims import evidence, headline
from .claims.verdicts import FAILS, HOLDS
from .outputs import escape
from .words import listed, named, shorter, span
from .workspace import published

OPENINGS = {
    HOLDS: "Letting trucks return does keep produce fresher",
    FAILS: "The paper's algorithm does not keep produce fresher by letting trucks return",
}


def _freshness() -> str:
    opening = OPENINGS.get(claims.td_gain().verdict, "We cannot tell whether returns keep produce fresher")
    means, figure = evidence.mean_gains(evidence.main(), "ga", "td_pd"), published(5).td_pd.average
    found = listed(f"{mean.mean:.1f}% on {escape(source)}" for source, mean in means.items())
    return (
        f"**{opening}:** with the paper's algorithm the loss falls by {found}, where the paper reports {figure:.1f}%."
    )


def _size() -> str:
    chosen = "scenario == 1 and solver == 'exact' and not stand_in"
    readings = evidence.by_reading()
    gains = [gain for reading in readings.values() for gain in reading.study.query(chosen).td_pd]
    ranges = [f"from {span(gains)} under {len(readings)} readings of how it times a schedule"] if gains else []
    ranges.append(f"from {span(headline.density_means())} with the way that we generate instances")
    found = ", and ".join(ranges)
    return f"**The size of that gain rests on what the paper leaves open:** for the best schedules it runs {found}."


def _makespan() -> str:
    openings = {HOLDS: "The day gets shorter by about", FAILS: "The day does not get shorter by"}
    opening = openings.get(claims.makespan_size().verdict, "We cannot tell whether the day gets shorter by")
    means, alike = evidence.mean_gains(evidence.main(), "ga", "makespan_pd"), headline.listed_order()
    found = listed(f"{shorter(mean.mean)} on {escape(source)}" for source, mean in means.items())
    baseline = (
        f"; on {named(alike.index)}, the day without returns that the paper compares with is exactly as long as if the "
        "trucks simply docked in their listed order"
    )
    figure = published(5).makespan_pd.average
    return f"**{opening} the reported {figure:.1f}%:** it is {found}{baseline if len(alike) else ''}."


def _both() -> str:
    wins = headline.double_wins()
    if not wins.wins.any():
        return ""
    return (
        f"**A smaller win on both counts does exist:** on {wins.wins.sum()} of our {len(wins)} instances "
        f"({wins.stand_in.sum()} are stand-ins), "
        "some schedule with returns is fresher than the freshest one without, and ends no later."
    )


def findings() -> list[str]:
    """Up to four findings in Markdown."""
    return [text for text in (_freshness(), _size(), _makespan(), _both()) if text]

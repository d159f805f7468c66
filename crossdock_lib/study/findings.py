"""The main findings in plain sentences, for the abstract and the README. Their wording follows the verdicts."""

from . import claims
from .claims import evidence, headline
from .claims.verdicts import FAILS, HOLDS
from .outputs import escape
from .words import named, shorter, span
from .workspace import published


def _freshness() -> str:
    opening = {
        HOLDS: "Letting trucks return does keep produce fresher",
        FAILS: "Letting trucks return does not keep produce fresher when the paper's algorithm plans it",
    }.get(
        claims.td_gain().verdict,
        "Our runs cannot tell whether the paper's algorithm keeps produce fresher with returns",
    )
    means = evidence.mean_gains(evidence.main(), "exact", "td_pd")
    found = ", and ".join(f"{mean.mean:.1f}% less on {escape(source)}" for source, mean in means.items())
    figure = published(5).td_pd.average
    return f"**{opening}:** the best schedules with returns lose {found}, where the paper reports {figure:.1f}%."


def _size() -> str:
    chosen = "scenario == 1 and solver == 'exact' and not stand_in"
    readings = evidence.by_reading()
    gains = [gain for reading in readings.values() for gain in reading.study.query(chosen).td_pd]
    ranges = [f"from {span(gains)} under {len(readings)} readings of how it times a schedule"] if gains else []
    ranges.append(f"from {span(headline.density_means())} with the way that we generate instances")
    return f"**The size of that gain rests on what the paper leaves open:** it runs {', and '.join(ranges)}."


def _makespan() -> str:
    figure = f"the {published(5).makespan_pd.average:.1f}% that the paper reports"
    opening = {
        HOLDS: f"The day gets shorter by about {figure}",
        FAILS: f"The day does not get shorter by {figure}",
    }.get(claims.makespan_size().verdict, f"Our runs cannot tell whether the day gets shorter by {figure}")
    means, alike = evidence.mean_gains(evidence.main(), "exact", "makespan_pd"), headline.listed_order()
    found = ", and ".join(f"{shorter(mean.mean)} on {escape(source)}" for source, mean in means.items())
    baseline = (
        f" On {named(alike.index)}, the paper's day without returns is exactly that of the trucks docking in "
        "the order in which they are listed, with no optimising."
    )
    return f"**{opening}:** it is {found}.{baseline if len(alike) else ''}"


def _both() -> str:
    wins = headline.double_wins()
    if not wins.wins.any():
        return ""
    count = f"all {len(wins)}" if wins.wins.all() else f"{wins.wins.sum()} of {len(wins)}"
    return (
        f"**A smaller win on both counts does exist:** on {count} instances ({wins.stand_in.sum()} of them stand-ins), "
        f"an ITI schedule within {wins.slack.max():.0%} of the shortest is fresher than the freshest NI schedule, "
        "and takes no longer."
    )


def findings() -> list[str]:
    """Up to four findings in Markdown."""
    return [text for text in (_freshness(), _size(), _makespan(), _both()) if text]

"""What solving returns."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from .problem import Batch, Problem, batch_sizes
from .schedule import Plan, Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def percent_deviation(ni: Any, iti: Any) -> Any:
    """PD, the gain of ITI in percent (eq. 29), of numbers or of columns. 0 where NI loses nothing."""
    return 100 * (ni - iti) / (ni + (ni == 0))


def plain(value: float) -> float:
    """A time as people write it: 1615, not 1615.0."""
    return int(value) if float(value).is_integer() else value


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A schedule, and what is known about how good it is.

    Parameters
    ----------
    schedule
        The best schedule found.
    lower_bound
        No schedule has a smaller value of the objective.
    proven
        True only if the solver proved the schedule optimal.
    history
        The genetic algorithm's progress, a row a generation.
    details
        Further figures of the solver; they become columns in an experiment's table.
    interrupted
        True if Ctrl-C ended the run.
    """

    schedule: Schedule
    lower_bound: float | None = None
    proven: bool = False
    history: pd.DataFrame | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    interrupted: bool = False

    @property
    def problem(self) -> Problem:
        """What was solved."""
        return self.schedule.problem

    @property
    def td(self) -> float:
        """Total deterioration."""
        return self.schedule.td

    @property
    def makespan(self) -> float:
        """When the last outbound truck leaves."""
        return self.schedule.makespan

    @property
    def cost(self) -> float:
        """The value of the objective: `td` or `makespan`."""
        return self.schedule.cost

    @property
    def status(self) -> str:
        """Either "optimal", which means proven, or "feasible"."""
        return "optimal" if self.proven else "feasible"

    @property
    def plan(self) -> Plan:
        """The two orders behind the schedule."""
        inbound: list[Batch | str] = []
        for truck, _, _, load in self.schedule.visits:
            cut = (Batch(truck, k, n) for k, units in load.items() for n in batch_sizes(units, self.problem.batch))
            inbound += cut if self.problem.mode == "iti" else [truck]
        return Plan(inbound, [departure.truck for departure in self.schedule.outbound])

    @property
    def visits(self) -> pd.DataFrame:
        """The inbound door, a row a visit."""
        rows = [
            (
                n,
                truck,
                plain(start),
                plain(end),
                sum(load.values()),
                "; ".join(f"{k}: {x}" for k, x in load.items()),
            )
            for n, (truck, start, end, load) in enumerate(self.schedule.visits, 1)
        ]
        return pd.DataFrame(rows, columns=["visit", "truck", "start", "end", "units", "load"])

    @property
    def outbound(self) -> pd.DataFrame:
        """The outbound door, a row a truck."""
        rows = [(truck, plain(enter), plain(leave)) for truck, enter, leave in self.schedule.outbound]
        return pd.DataFrame(rows, columns=["truck", "enter", "leave"])

    @property
    def flows(self) -> pd.DataFrame:
        """Where every unit goes, how long it waits, and the freshness it loses."""
        schedule = self.schedule
        rows = [
            (visit + 1, schedule.visits[visit].truck, truck, product, units, *map(plain, times), lost)
            for (visit, truck, product, units), times, lost in zip(
                schedule.flows, schedule.exposure, schedule.losses, strict=True
            )
        ]
        columns = ["visit", "inbound", "outbound", "product", "units", "on_dock", "in_truck", "deterioration"]
        return pd.DataFrame(rows, columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """What `crossdock solve --json` prints."""
        return {
            "total_deterioration": self.td,
            "makespan": plain(self.makespan),
            "status": self.status,
            "lower_bound": None if self.lower_bound is None else plain(self.lower_bound),
            "visits": [
                {"truck": truck, "start": plain(start), "end": plain(end), "load": dict(load)}
                for truck, start, end, load in self.schedule.visits
            ],
            "outbound": [
                {"truck": truck, "enter": plain(enter), "leave": plain(leave)}
                for truck, enter, leave in self.schedule.outbound
            ],
        }

    def gantt(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both doors over time."""
        from .plots.gantt import gantt  # matplotlib is slow to import

        return gantt(self.schedule, ax)

    def _summary(self) -> dict[str, str]:
        problem, instance = self.problem, self.problem.instance
        if self.proven:
            status = "optimal (proven)"
        elif self.lower_bound:
            gap = 1 - self.lower_bound / self.cost
            status = f"feasible; the optimum is at least {self.lower_bound:.7g} (gap {gap:.1%})"
        else:
            status = "feasible"
        times = f"D = {problem.changeover:g}, V = {problem.transfer:g}, U = {problem.batch}"
        goal = "TD" if problem.objective == "td" else "makespan"
        return {
            "instance": instance.label,
            "problem": f"{problem.mode.upper()}, least {goal}; {times}, {problem.unit_time:g} per unit",
            "rates": problem.describe_rates(),
            "status": status + (", stopped by Ctrl-C" if self.interrupted else ""),
            "deterioration": f"{self.td:.7g}",
            "makespan": f"{self.makespan:.10g}",
            "visits": f"{len(self.schedule.visits)} by {len(instance.inbound)} inbound trucks",
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name:<15}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = (f"<tr><th {left}>{k}</th><td {left}>{html.escape(v)}</td></tr>" for k, v in self._summary().items())
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """One instance solved in both modes."""

    ni: Result
    iti: Result

    @property
    def pd(self) -> float:
        """The gain of ITI in the objective, in percent."""
        return percent_deviation(self.ni.cost, self.iti.cost)

    def gantt(self) -> "Figure":
        """Draw both schedules on one time axis."""
        from .plots.gantt import gantt_pair

        return gantt_pair(self.ni.schedule, self.iti.schedule)

    def _verdict(self) -> str:
        basis = "both proven optimal" if self.ni.proven and self.iti.proven else "best found, not proven"
        return f"PD = {self.pd:.2f}% ({basis})"

    def __repr__(self) -> str:
        return f"{self.ni}\n\n{self.iti}\n\n{self._verdict()}"

    def _repr_html_(self) -> str:
        return f"{self.ni._repr_html_()}{self.iti._repr_html_()}<p><b>{self._verdict()}</b></p>"

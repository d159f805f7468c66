"""What solving returns."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .instance import is_frame
from .plan import Load, Plan, recut
from .problem import Batch, Problem, name_of
from .schedule import Schedule

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def percent_deviation(ni: Any, iti: Any) -> Any:
    """PD, the gain of ITI in percent (eq. 29), of numbers or of columns."""
    return _percent(ni - iti, ni)


def percent_above(cost: Any, least: Any) -> Any:
    """The gap: how far a cost is above the least one, in percent, of numbers or of columns."""
    return _percent(cost - least, least)


def _percent(change: Any, base: Any) -> Any:
    """A change in percent of the size of its base, so that it keeps its sign. Any change from 0 gives NaN."""
    percent = 100 * change / (abs(base) + (base == 0))  # 1 in place of 0, for a column as for a number
    undefined = (percent != 0) & (base == 0)
    if np.ndim(percent) == 0:
        return math.nan if undefined else percent
    percent[undefined] = math.nan
    return percent


def plain(value: float) -> float:
    """A time as people write it: 1615, not 1615.0."""
    return int(value) if float(value).is_integer() else value


def _contents(load: Load) -> dict[str, Any]:
    """The two cells of a table that say what a visit or a stay handles."""
    listed = "; ".join(f"{product}: {units}" for product, units in load.items())
    return {"units": sum(load.values()), "load": listed}


def _frame(rows: Any, columns: list[str] | None = None) -> pandas.DataFrame:
    import pandas  # slow to import

    return pandas.DataFrame(rows, columns=columns)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A schedule, and what is known about how good it is.

    Parameters
    ----------
    schedule
        The best schedule found.
    lower_bound
        A value of the objective that no schedule can beat, or None if none is known.
    proven
        True only if the solver proved the schedule optimal.
    history
        The solver's progress: a table with a row for each step, and the best cost so far in the column `best`.
        If the solver counts them, a column `evaluations` says how many plans it had scored by then.
        A list of those costs, or a dict of columns, is made into such a table.
    details
        Further figures of the solver; they become columns in an experiment's table.
    interrupted
        True if Ctrl-C ended the run.
    remarks
        What the solver has to add, such as why there is no proof. They are shown among the `notes`.
    """

    schedule: Schedule
    lower_bound: float | None = None
    proven: bool = False
    history: pandas.DataFrame | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    interrupted: bool = False
    remarks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.history is not None and not is_frame(self.history):
            columns = self.history
            if not isinstance(columns, Mapping):
                columns = {"best": list(columns)}
            object.__setattr__(self, "history", _frame(columns).rename_axis("step"))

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
        """The value of the objective."""
        return self.schedule.cost

    @property
    def evaluations(self) -> int | None:
        """How often the solver asked for a plan's cost; None if it does not count that."""
        if self.history is None or "evaluations" not in self.history or self.history.empty:
            return None
        return int(self.history["evaluations"].max())

    @property
    def status(self) -> str:
        """Either "optimal", which means proven, or "feasible"."""
        return "optimal" if self.proven else "feasible"

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know before trusting the figures."""
        problem = self.problem
        notes = list(self.remarks)
        if not problem.reading.possible:
            notes.append(f"The {problem.timing} reading allows no time to load: these times could not be carried out.")
        if self.td > problem.freshness / 2:
            lost = self.td / problem.freshness
            notes.append(f"{lost:.0%} of all freshness is lost. Are the rates per unit of time, the unit of D and V?")
        return tuple(notes)

    @property
    def plan(self) -> Plan:
        """The two orders behind the schedule."""
        schedule = self.schedule
        stays = zip(schedule.outbound, schedule.loads, strict=True)
        inbound = [Batch(visit.truck, *lot) for visit in schedule.visits for lot in visit.load.items()]
        outbound = [Batch(stay.truck, *lot) for stay, load in stays for lot in load.items()]
        return recut(self.problem, Plan(inbound, outbound))

    def visit_rows(self) -> list[dict[str, Any]]:
        """The rows of `visits`, without pandas."""
        rows = []
        for n, visit in enumerate(self.schedule.visits):
            row = {"visit": n + 1, "truck": visit.truck, "start": plain(visit.start), "end": plain(visit.end)}
            rows.append(row | _contents(visit.load))
        return rows

    def stay_rows(self) -> list[dict[str, Any]]:
        """The rows of `outbound`, without pandas."""
        rows = []
        for n, stay in enumerate(self.schedule.outbound):
            row = {"truck": stay.truck, "enter": plain(stay.enter), "leave": plain(stay.leave)}
            if self.problem.outbound_returns:
                row = {"stay": n + 1} | row | _contents(self.schedule.loads[n])
            rows.append(row)
        return rows

    @property
    def visits(self) -> pandas.DataFrame:
        """The inbound door, a row a visit."""
        return _frame(self.visit_rows())

    @property
    def outbound(self) -> pandas.DataFrame:
        """The outbound door, a row a stay. Where trucks may return, the stays are numbered and show their load."""
        return _frame(self.stay_rows())

    @property
    def flows(self) -> pandas.DataFrame:
        """Where every unit goes, how long it waits, and the freshness it loses."""
        schedule = self.schedule
        rows = []
        for flow, times, lost in zip(schedule.flows, schedule.exposure, schedule.losses, strict=True):
            visit, outbound, product, units = flow
            inbound = schedule.visits[visit].truck
            on_dock, in_truck = map(plain, times)
            rows.append((visit + 1, inbound, outbound, product, units, on_dock, in_truck, lost))
        columns = ["visit", "inbound", "outbound", "product", "units", "on_dock", "in_truck", "deterioration"]
        table = _frame(rows, columns)
        if self.problem.outbound_returns:
            table.insert(2, "stay", [stay + 1 for stay in schedule.stay_of])
        return table

    def to_dict(self) -> dict[str, Any]:
        """What `crossdock solve --json` prints."""
        data = {
            "total_deterioration": self.td,
            "makespan": plain(self.makespan),
            "status": self.status,
            "lower_bound": None if self.lower_bound is None else plain(self.lower_bound),
            "visits": [
                {"truck": truck, "start": plain(start), "end": plain(end), "load": dict(load)}
                for truck, start, end, load in self.schedule.visits
            ],
            "outbound": [
                {"truck": truck, "enter": plain(enter), "leave": plain(leave), "load": dict(load)}
                for (truck, enter, leave), load in zip(self.schedule.outbound, self.schedule.loads, strict=True)
            ],
            "rates": {product: asdict(rate) for product, rate in self.problem.decay.items()},
        }
        if callable(self.problem.objective):
            data["cost"] = self.cost
        if self.notes:
            data["notes"] = list(self.notes)
        return data

    def gantt(self, ax: Axes | None = None) -> Axes:
        """Draw both doors over time, on the matplotlib axes `ax` or else in a new figure."""
        from ..plots.gantt import gantt  # matplotlib is slow to import

        return gantt(self.schedule, ax)

    def _status_in_words(self) -> str:
        if self.proven:
            status = "optimal (proven)"
        elif self.lower_bound:
            gap = percent_deviation(self.cost, self.lower_bound)
            status = f"feasible; the optimum is at least {self.lower_bound:.7g}"
            status += "" if math.isnan(gap) else f" (gap {gap:.1f}%)"
        else:
            status = "feasible"
        if self.interrupted:
            status += ", stopped by Ctrl-C"
        return status

    def _summary(self) -> dict[str, str]:
        """What is printed for a result, by the heading of each line."""
        problem, instance = self.problem, self.problem.instance
        times = f"D = {problem.changeover:g}, V = {problem.transfer:g}, U = {problem.batch}"
        goal = "TD" if problem.objective == "td" else name_of(problem.objective)
        lines = {
            "instance": instance.label,
            "problem": f"{problem.mode.upper()}, least {goal}; {times}, {problem.unit_time:g} per unit",
            "timing": name_of(problem.timing),
            "rates": problem.describe_rates(),
            "status": self._status_in_words(),
            "deterioration": f"{self.td:.7g}",
            "makespan": f"{self.makespan:.10g}",
            "visits": f"{len(self.schedule.visits)} by {len(instance.inbound)} inbound trucks",
        }
        if problem.decay_law:
            lines["decay law"] = name_of(problem.decay_law)
        if problem.outbound_returns:
            lines["stays"] = f"{len(self.schedule.outbound)} by {len(instance.outbound)} outbound trucks"
        if callable(problem.objective):
            lines["objective"] = f"{self.cost:.7g}"
        if self.notes:
            lines["note"] = " ".join(self.notes)
        return lines

    def __repr__(self) -> str:
        return "\n".join(f"{name:<15}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = ""
        for name, text in self._summary().items():
            rows += f"<tr><th {left}>{name}</th><td {left}>{html.escape(text)}</td></tr>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """One instance solved in both modes.

    Parameters
    ----------
    ni
        The result when every truck docks once.
    iti
        The result when inbound trucks may leave and return.
    """

    ni: Result
    iti: Result

    @property
    def pd(self) -> float:
        """The gain of ITI in the objective, in percent. It is NaN where NI costs 0 and ITI does not."""
        return percent_deviation(self.ni.cost, self.iti.cost)

    def gantt(self) -> Figure:
        """Draw both schedules on one time axis."""
        from ..plots.gantt import gantt_pair

        return gantt_pair(self.ni.schedule, self.iti.schedule)

    def _verdict(self) -> str:
        basis = "both proven optimal" if self.ni.proven and self.iti.proven else "best found, not proven"
        objective = self.ni.problem.objective
        measure = "" if objective == "td" else f" in {name_of(objective)}"
        if math.isnan(self.pd):
            return f"There is no PD{measure}, since NI costs 0 ({basis})"
        return f"PD = {self.pd:.2f}%{measure} ({basis})"

    def __repr__(self) -> str:
        return f"{self.ni}\n\n{self.iti}\n\n{self._verdict()}"

    def _repr_html_(self) -> str:
        return f"{self.ni._repr_html_()}{self.iti._repr_html_()}<p><b>{html.escape(self._verdict())}</b></p>"

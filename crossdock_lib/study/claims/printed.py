"""Checks of the numbers that the paper prints."""

from .. import audit
from ..words import listed, named, span
from .evidence import PAPER, exact_gains
from .verdicts import OURS, Claim

CALIBRATED = ["1", "5"]  # the instances whose published values were in view when the default timing was chosen


def consistency() -> Claim:
    slips, differing = audit.arithmetic_slips(), (audit.repeated_cells().nunique(axis=1) > 1).sum()
    return Claim(
        claim="The printed gains and averages follow from the printed values",
        paper="Tables 5 to 8 print them.",
        ours={PAPER: f"we find {slips} slips of arithmetic."},
        remark=f"Tables 5 and 7 print different gains at equal settings for {differing} instances. Separate runs of a "
        "randomised algorithm explain that, so it is no fault.",
        rule="Each agrees with its inputs to within their rounding.",
        tests=[slips == 0],
        evidence="05",
        stated=False,
    )


def variances() -> Claim:
    table = audit.variances()
    return Claim(
        claim="The printed variances follow from Table 5",
        paper=f"It gives {listed(table.printed)} for the gains in TD and in makespan.",
        ours={PAPER: f"dividing by the ten instances gives {listed(f'{x:.2f}' for x in table.computed)}."},
        remark=f"The larger difference is {(table.computed / table.printed - 1).abs().max():.0%}, and no conclusion "
        "rests on either figure.",
        rule="Each agrees to within 0.1, the precision to which it is printed.",
        tests=list((table.computed - table.printed).abs() < 0.1),
        evidence="05",
        stated=False,
    )


def possible_makespans() -> Claim:
    low = audit.impossible_makespans()
    cases = [
        f"instance {row.Index} prints {row.makespan_iti} and needs {row.least_as_printed}" for row in low.itertuples()
    ]
    return Claim(
        claim="Every printed makespan is possible",
        paper="Table 5 prints them, for the sizes in Table 2.",
        ours={PAPER: f"under ITI, {'; '.join(cases)}." if cases else "none is too short."},
        remark="A misprint in either table would explain this." * bool(cases),
        rule="None is shorter than the time to unload every unit, change trucks and cross the dock once.",
        tests=[low.empty],
        evidence="05",
        stated=False,
    )


def possible_losses() -> Claim:
    low = audit.impossible_losses()
    cases = [
        f"instance {row.Index} prints {row.td_ni} and {row.td_iti}, "
        f"but its {row.units:,} units lose at least {row.least:.2f}"
        for row in low.itertuples()
    ]
    return Claim(
        claim="Every printed TD is possible",
        paper="Table 5 prints them, for the sizes in Table 2.",
        ours={PAPER: f"{'; '.join(cases)}." if cases else "none is too small."},
        remark="That row of Table 2 may be misprinted. The bound takes each unit's initial freshness as 1."
        * bool(cases),
        rule="None is below the loss if every product decayed slowly and every unit left as soon as it had crossed.",
        tests=[low.empty],
        evidence="05",
        stated=False,
    )


def printed_values() -> Claim:
    fit = audit.fit(exact_gains("runs_scenarios"))
    known, fresh = fit[fit.instance.isin(CALIBRATED)], fit[~fit.instance.isin(CALIBRATED)]
    return Claim(
        claim="The printed TDs can be recomputed",
        paper="Tables 5 and 6 print six for each instance.",
        ours={
            named(rows.instance): f"the published values differ from our best by {span(rows.off, 1)}."
            for rows in (known, fresh)
            if len(rows)
        },
        remark="We chose the default timing with the values of instances 1 and 5 in view, so their fit is calibration "
        "and not confirmation. A test needs the quantities of the other instances.",
        rule=f"On real instances other than 1 and 5, each is within 5% of ours. That margin is {OURS}.",
        tests=list(fresh.off.abs() <= 5),
        evidence="05 11_timing",
        stated=False,
    )

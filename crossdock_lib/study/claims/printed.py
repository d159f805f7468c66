"""Checks of the numbers that the paper prints."""

from .. import audit
from ..words import listed, named, span
from .evidence import PAPER, exact_gains
from .verdicts import Finding, Row, claim

_PRECISION = 0.1  # of the printed variances
_CLOSE = 5  # how near a printed TD must be to our best, in percent


@claim("Tables 5 to 8 print them.", "05#Arithmetic", stated=False)
def consistency() -> Finding:
    """The printed gains and averages follow from the printed values.

    Each must agree with its inputs to within their rounding.
    """
    slips = audit.arithmetic_slips()
    differing = (audit.repeated_cells().nunique(axis=1) > 1).sum()
    remark = (
        f"At equal settings, Table 5 prints another gain than Tables 7 and 8 for {differing} instances. Separate runs "
        "of a randomised algorithm would explain that, so it is no fault."
    )
    return Finding([Row(PAPER, f"{slips} slips of arithmetic")], [slips == 0], remark=remark)


@claim("The paper's text gives one for the gains in TD, and one for those in makespan.", "05#Variances", stated=False)
def variances() -> Finding:
    """The printed variances follow from Table 5.

    Each must agree to within {_PRECISION}, the precision to which it is printed.
    """
    table = audit.variances()
    row = Row("dividing by the ten instances", listed(f"{x:.2f}" for x in table.computed), listed(table.printed))
    largest = (table.computed / table.printed - 1).abs().max()
    remark = f"The larger difference is {largest:.0%}, and no conclusion rests on either figure."
    return Finding([row], list((table.computed - table.printed).abs() < _PRECISION), remark=remark)


@claim("Table 5 prints them, for the sizes in Table 2.", "05#Impossible-makespans", stated=False)
def possible_makespans() -> Finding:
    """Every printed makespan is possible.

    None may be shorter than the time to unload every unit, change trucks and cross the dock once.
    """
    low = audit.impossible_makespans()
    rows = [
        Row(f"instance {r.Index}, ITI", f"at least {r.least_as_printed}", str(r.makespan_iti)) for r in low.itertuples()
    ]
    return Finding(rows, [low.empty], remark="A misprint in either table would explain this." if rows else "")


@claim("Table 5 prints them, for the sizes in Table 2.", "05#Impossible-losses", stated=False)
def possible_losses() -> Finding:
    """Every printed TD is possible.

    None may be below the loss if every product decayed slowly and every unit left as soon as it had crossed.
    """
    low = audit.impossible_losses()
    rows = [
        Row(
            f"instance {row.Index}, with {row.units:,} units",
            f"at least {row.least:.2f}",
            f"{row.td_ni} and {row.td_iti}",
        )
        for row in low.itertuples()
    ]
    remark = "That row of Table 2 may be misprinted. The bound takes each unit's initial freshness as 1."
    return Finding(rows, [low.empty], remark=remark if rows else "")


@claim("Tables 5 and 6 print six for each instance.", "05#How-near-are-the-published-losses?", stated=False)
def printed_values() -> Finding:
    """The printed TDs can be recomputed.

    On those of the paper's instances that we did not fit the timing to, each must be within {_CLOSE}% of our best.
    """
    fit = audit.fit(exact_gains("runs_scenarios"))
    fresh = fit[~fit.fitted]
    fitted = fit[fit.fitted]
    rows = [
        Row(f"{named(own.instance)}, {kind}", f"the published values differ from our best by {span(own.off, 1)}")
        for kind, own in (("not fitted", fresh), ("fitted", fitted))
        if len(own)
    ]
    remark = ""
    if len(fitted):
        remark = "A fit to values that we had in view is calibration, and not confirmation."
        if fresh.empty:
            remark += " A test needs the quantities of the other instances."
    return Finding(rows, list(fresh.off.abs() <= _CLOSE), remark=remark)

"""No result rests on the alphabet: which rates products get when they have names."""

import json
import math
import pickle
from dataclasses import replace

import pytest

import crossdock_lib as cd
from crossdock_lib.model.rates import FAST, SLOW


def named(*products):
    return cd.Instance([[10, 0], [0, 30]], [[10, 0], [0, 30]], products=products)


FRUIT = named("figs", "nuts")


def test_named_products_decay_alike_by_hand():
    """Each flow is 100 on the dock. The trucks leave at 110 and at 215, so the rest is 10 and 115 in a truck."""
    td = 10 * (1 - math.exp(-1e-3 - 5e-6 * 10)) + 30 * (1 - math.exp(-1e-3 - 5e-6 * 115))
    for instance in (FRUIT, named("zucchini", "nuts")):
        result = cd.solve(instance, lambda problem, seed: cd.Plan("12", "12"))
        assert result.td == pytest.approx(td)
        assert "all products decay alike (5e-06 in a truck, 1e-05 on the dock)" in str(result)
        assert result.to_dict()["rates"]["nuts"] == {"truck": 5e-6, "dock": 1e-5, "freshness": 1}


@pytest.mark.parametrize(
    ("instance", "settings"),
    [(named(), {}), (named("P1", "P2"), {}), (FRUIT, {"scenario": 1}), (FRUIT, {"mix": cd.Mix()})],
)
def test_numbers_a_scenario_or_a_mix_make_the_first_product_fast(instance, settings):
    problem = cd.Problem(instance, **settings)
    assert (problem.scenario, problem.mix, list(problem.decay.values())) == (1, cd.Mix(), [FAST, SLOW])


def test_a_problem_that_is_varied_keeps_to_what_was_given():
    def rates(problem, **changes):
        return list(cd.grid(problem, "exact", **changes)[0].problem.decay.values())

    alike = pickle.loads(pickle.dumps(cd.Problem(FRUIT)))
    assert rates(alike, mode="ni") == rates(replace(alike, instance=named("a", "b"))) == [FAST, FAST]
    assert rates(alike, scenario=1) == rates(alike, mix=cd.Mix()) == [FAST, SLOW]
    own = cd.Problem(FRUIT, rates={"figs": SLOW, "nuts": SLOW})
    assert (rates(own, mode="ni"), rates(own, rates=None)) == ([SLOW, SLOW], [FAST, FAST])


def test_the_default_rates_need_no_column():
    table = cd.run(cd.grid([replace(FRUIT, name="fruit"), named()], "exact"), jobs=1)
    assert "mix" not in table
    assert list(table.scenario.isna()) == [True, False]


@pytest.mark.parametrize(
    ("products", "names", "fast"),
    [
        (["00417", "9"], [417], ["00417"]),
        (["417", "9"], ["00417"], ["417"]),
        (["figs", "nuts"], ["NUTS"], ["nuts"]),
        (["Figs", "figs"], ["figs"], ["figs"]),
        (["figs", "nuts"], ["nuts", "figs"], ["figs", "nuts"]),
    ],
)
def test_fast_products_may_be_spelt_as_rates_may(products, names, fast):
    assert cd.Problem(named(*products), scenario=2, mix=cd.Mix(fast_products=names)).fast_products == fast


def test_a_misspelt_fast_product_is_refused():
    with pytest.raises(cd.InputError, match="names fig, but the products are figs, nuts"):
        cd.Problem(FRUIT, mix=cd.Mix(fast_products=["fig", "nuts"]))


@pytest.mark.parametrize("settings", [{}, {"scenario": 1}])
def test_a_stored_result_opens_with_the_rates_that_it_had(settings, tmp_path):
    result = cd.solve(FRUIT, **settings)
    cd.write_result(result, tmp_path)
    saved = json.loads((tmp_path / "result.json").read_text())
    assert (saved["format"], saved["settings"]["scenario"]) == (2, 1)
    for given in (None, FRUIT, cd.Problem(FRUIT)):
        assert repr(cd.read_result(tmp_path, given)) == repr(result)
    (tmp_path / "result.json").unlink()
    assert cd.read_result(tmp_path, FRUIT).problem.decay == result.problem.decay

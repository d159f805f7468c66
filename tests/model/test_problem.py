"""Instances, rates and batches."""

import numpy as np
import pandas as pd
import pytest

from crossdock_lib import InputError, Instance, Problem, Rate, generate_instance
from crossdock_lib.model.problem import batch_count, batch_sizes
from crossdock_lib.model.rates import Mix
from tests.helpers import real


@pytest.mark.parametrize(
    ("units", "sizes"), [(0, []), (5, [5]), (10, [10]), (19, [19]), (20, [10, 10]), (25, [10, 15]), (39, [10, 10, 19])]
)
def test_the_last_batch_takes_the_remainder(units, sizes):
    assert batch_sizes(units, 10) == sizes


def test_batch_counts():
    assert [len(Problem(real(n)).batches) for n in (1, 5)] == [13, 21]
    for size in (1, 7, 50, 1000):
        assert batch_count(real(1), size) == len(Problem(real(1), batch=size).batches)


@pytest.mark.parametrize(("products", "fast"), [(1, [1, 1, 1]), (4, [1, 2, 3]), (6, [2, 3, 5]), (9, [2, 5, 7])])
def test_scenarios_round_half_up(products, fast):
    labels = [str(n) for n in range(products)]
    assert [len(Mix().pick(labels, s)) for s in (1, 2, 3)] == fast


def test_scenarios_take_products_in_natural_order():
    assert Mix().pick(["P10", "P2", "P30", "P11"], 1) == ["P2"]


def test_rates_match_products_whatever_their_case():
    instance = Instance([[1, 1]], [[1, 1]], products=["FIGS", "nuts"])
    rates = {"figs": Rate(1, 1), "nuts": Rate(2, 2), "NUTS": Rate(3, 3)}
    assert Problem(instance, rates=rates).decay == {"FIGS": Rate(1, 1), "nuts": Rate(2, 2)}


def test_data_frames_are_matched_by_label():
    supply = pd.DataFrame({"a": [10], "b": [20]}, index=["lorry"])
    assert Instance(supply, supply[["b", "a"]]).needs("lorry") == {"a": 10, "b": 20}
    with pytest.raises(InputError, match="product a has 10 too few"):
        Instance(supply, pd.DataFrame({"b": [10], "a": [20]}))


def test_imbalance_names_each_product_and_amount():
    with pytest.raises(InputError, match="product a has 2 too many .*; product c has 1 too few"):
        Instance([[5, 1, 1]], [[3, 1, 2]], products=["a", "b", "c"])


@pytest.mark.parametrize("supply", [[[-1]], [[1.5]], [[np.nan]], [], [[1], [0]], [[1, 0]], "text", [[1], [2, 3]]])
def test_bad_matrices(supply):
    with pytest.raises(InputError):
        Instance(supply, [[1]])


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"mode": "both"}, "mode"),
        ({"changeover": -1}, "changeover"),
        ({"transfer": float("nan")}, "transfer"),
        ({"batch": 0}, "batch"),
        ({"batch": 2.5}, "batch"),
        ({"unit_time": 0}, "unit_time"),
        ({"scenario": 4}, "scenario"),
        ({"rates": {"1": Rate(0, 0)}}, "no rates for product 2, 3, 4"),
        ({"rates": "rates.csv"}, "read_rates"),
        ({"rates": {}, "scenario": 1}, "not both"),
    ],
)
def test_bad_settings_are_named(settings, named):
    with pytest.raises(InputError, match=named):
        Problem(real(1), **settings)


def test_too_many_batches_are_refused_before_they_are_made():
    huge = Instance([[10**9]], [[10**9]])
    with pytest.raises(InputError, match="1,000,000,000 batches"):
        Problem(huge, batch=1)
    assert len(Problem(huge, batch=1, mode="ni").batches) == 1


@pytest.mark.parametrize("density", [0, 0.5, 1])
def test_generated_instances_have_their_shape(density):
    for seed in range(20):
        instance = generate_instance(5, 6, 8, 1610, density=density, seed=seed)
        assert (instance.supply.shape, instance.demand.shape, instance.units) == ((5, 8), (6, 8), 1610)
        assert np.count_nonzero(instance.supply) == max(40 * density, 8)
        loads = instance.supply.sum(axis=1)
        assert loads.max() < 1.4 * loads.min()
        assert instance.stand_in


def test_an_impossible_shape_is_refused():
    with pytest.raises(InputError, match="too few"):
        generate_instance(5, 5, 5, 3)

"""Random instances, written as pandas writes them, are read exactly or refused, unless they are too small to tell."""

import io
import random

import numpy as np
import pandas as pd
import pytest

from crossdock_lib import InputError, Instance, read_instance

KEYS = ["side", "truck", "product"]
OURS = {"truck": "truck", "product": "product", "quantity": "quantity"}
THEIRS = [
    {"truck": "truck", "product": "sku", "quantity": "pallets"},
    {"truck": "truck", "product": "Ware", "quantity": "Menge"},
    {"truck": "vehicle", "product": "货号", "quantity": "箱数"},
    {"truck": "truck", "product": "id", "quantity": "number"},
    {"truck": "truck", "product": "x1", "quantity": "x2"},
    {"truck": "truck", "product": "code", "quantity": "Sum of boxes"},
    {"truck": "i", "product": "k", "quantity": "val"},
]
PRODUCTS = [["0", "1", "2", "3"], ["1", "2", "3", "4"], ["10", "20", "30", "40"], ["figs", "kale", "nuts", "rye"]]
TRUCKS = [("1234", "1234"), ("ABCD", "WXYZ"), (["East", "Hill", "North", "West"], ["Bay", "Hill", "Inn", "Mall"])]


def random_lots(rng):
    """A small long table whose few round numbers make coincidences common."""
    products, trucks = rng.choice(PRODUCTS)[: rng.randint(1, 4)], rng.choice(TRUCKS)
    sizes, amounts = (rng.randint(1, 4), rng.randint(1, 4)), rng.choice([[10], [10, 20], [1, 2, 3], range(1, 99)])
    rows = []
    for _ in range(rng.randint(1, 7)):
        product, units = rng.choice(products), rng.choice(amounts)
        for side, labels, size in zip(("inbound", "outbound"), trucks, sizes, strict=True):
            rows.append((side, rng.choice(labels[:size]), product, units))
    return pd.DataFrame(rows, columns=[*KEYS, "quantity"]).groupby(KEYS, as_index=False).sum()


def pivot(lots, keys, **options):
    return lots.pivot_table(values="quantity", index=keys[:-1], columns="product", aggfunc="sum", **options)


def once_a_group(lots, keys):
    """What is left of merged cells in a CSV."""
    repeated = {key: lots.duplicated(keys[: n + 1]) for n, key in enumerate(keys[:-1])}
    return lots.assign(**{key: lots[key].mask(repeat) for key, repeat in repeated.items()}).set_index(keys)


def long_with_margins(lots, keys, name):
    return lots.pivot_table(values="quantity", index=keys, aggfunc="sum", margins=True, margins_name=name)


SHAPES = {
    "long": lambda lots, keys: lots.set_index(keys),
    "long, with row numbers": lambda lots, keys: lots,
    "long, product first": lambda lots, keys: lots.set_index(keys[::-1]).sort_index(),
    "long, once a group": once_a_group,
    "long, with zeros": lambda lots, keys: pivot(lots, keys, fill_value=0).stack().to_frame("quantity"),
    "long, with weights": lambda lots, keys: lots.assign(kg=lots.quantity * 25).set_index(keys),
    "long, with margins": lambda lots, keys: long_with_margins(lots, keys, "All"),
    "matrix": pivot,
    "matrix, with zeros": lambda lots, keys: pivot(lots, keys, fill_value=0),
    "matrix, with margins": lambda lots, keys: pivot(lots, keys, margins=True),
    "matrix, with totals": lambda lots, keys: pivot(lots, keys, margins=True, margins_name="Total"),
    "matrix, with foreign totals": lambda lots, keys: pivot(lots, keys, margins=True, margins_name="Итого"),
    "matrix, transposed": lambda lots, keys: pivot(lots, keys).T.rename_axis(index=None),
}


def written(lots, shape, headings, medium):
    def table(part, keys):
        frame = SHAPES[shape](part, keys).rename(columns=headings)
        return frame.rename_axis(index=[headings.get(name, name) for name in frame.index.names])

    if medium in ("frame", "csv"):
        return table(lots, KEYS) if medium == "frame" else table(lots, KEYS).to_csv().encode()
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as book:
        if medium == "sheet":
            table(lots, KEYS).to_excel(book)
        else:
            for side, part in lots.groupby("side"):
                table(part.drop(columns="side"), KEYS[1:]).to_excel(book, sheet_name=side)
    return stream.getvalue()


def lots_of(instance):
    return {key: units for key, units in instance.to_frame().stack().items() if units}


def is_too_small_to_tell(lots):
    """With one product, or one truck on each side, codes, totals and weights may as well be loads."""
    return len({product for *_, product in lots}) == 1 or len({(side, truck) for side, truck, _ in lots}) == 2


def cases(shape, count):
    rng = random.Random(shape)
    for _ in range(count):
        lots, headings = random_lots(rng), rng.choice([OURS, rng.choice(THEIRS)])
        medium = rng.choice(["csv", "csv", "frame", "sheet", "two sheets", "two sheets"])
        yield written(lots, shape, headings, medium), headings, lots.set_index(KEYS).quantity.to_dict()


@pytest.mark.parametrize("shape", SHAPES)
def test_read_exactly_or_refused(shape):
    for content, headings, lots in cases(shape, 18):
        try:
            instance = read_instance(content)
        except InputError:
            assert headings != OURS or shape not in ("long", "long, once a group", "long, with zeros"), lots
        else:
            needs_telling = headings != OURS or shape == "matrix, with foreign totals"
            assert lots_of(instance) == lots or (needs_telling and is_too_small_to_tell(lots))


@pytest.mark.parametrize("shape", ["long", "long, once a group", "long, with weights", "matrix", "matrix, with totals"])
def test_what_is_said_outright_is_always_read(shape):
    for content, headings, lots in cases(shape, 10):
        said = {"columns": headings}
        if shape.startswith("matrix"):
            said = {"layout": "matrix", "columns": {"truck": headings["truck"]}}
        assert lots_of(read_instance(content, **said)) == lots


def test_an_ordinary_matrix_needs_no_help():
    rng = np.random.default_rng(1)
    for _ in range(30):
        supply = rng.integers(20, 200, size=(3, 3))
        demand = np.array([rng.multinomial(total, [0.2, 0.3, 0.5]) for total in supply.sum(axis=0)]).T
        instance = Instance(supply, demand, products=["figs", "kale", "nuts"])
        again = read_instance(instance.to_frame())
        assert (again.digest, again.notes) == (instance.digest, ())

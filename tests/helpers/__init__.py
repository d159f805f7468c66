"""Data and shortcuts that several test files share."""

import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import crossdock_lib as cd
from crossdock_lib import Batch, Instance, Plan, Problem, Rate, generate_instance, study, time_plan
from crossdock_lib.model.plan import plan_items
from crossdock_lib.solvers.brute import all_plans

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "data" / "examples"

# The two real instances are read from here, so that replacing a file in data/ breaks no reference value.
SUPPLY = {
    1: [[48, 36, 84, 72], [89, 127, 64, 0], [75, 105, 15, 15], [0, 260, 0, 0]],
    5: [
        [170, 0, 0, 0, 0, 0, 0, 0],
        [6, 6, 19, 50, 38, 6, 19, 56],
        [49, 31, 60, 0, 0, 12, 37, 31],
        [0, 0, 0, 0, 143, 0, 47, 0],
        [0, 0, 0, 58, 36, 0, 72, 14],
    ],
}
DEMAND = {
    1: [[151, 0, 0, 87], [0, 106, 33, 0], [0, 264, 0, 0], [61, 132, 0, 0], [0, 26, 130, 0]],
    5: [[75, 12, 59, 0, 0, 9, 98, 40], [150, 0, 0, 0, 217, 0, 0, 0], [0, 25, 20, 108, 0, 9, 77, 61]],
}

# (instance, scenario): the least TD in NI and in ITI, from an implementation separate from this one.
OPTIMA = {
    (1, 1): (2.004448520, 1.686876362),
    (1, 2): (4.159628532, 3.815807511),
    (1, 3): (5.424849183, 4.693499871),
    (5, 1): (2.729759491, 2.308635939),
    (5, 2): (3.804767359, 3.338329088),
    (5, 3): (5.247808730, 4.261555181),
}


def real(number):
    return Instance(SUPPLY[number], DEMAND[number], name=str(number))


def interrupted():
    """The best ITI schedule of instance 1."""
    lots = "1,4,72 2,1,89 3,1,75 3,2,105 3,4,15 1,1,48 1,2,36 4,2,100 4,2,160 2,2,127 2,3,64 3,3,15 1,3,84"
    batches = [Batch(i, k, int(units)) for i, k, units in (lot.split(",") for lot in lots.split())]
    return time_plan(Problem(real(1)), Plan(batches, "14325"))


def shipped(*names):
    return study.instances(names, ROOT)


def random_problem(seed, most_batches=6, most_outbound=3, **fixed):
    """A small problem with awkward settings: zero times, large rates, trucks warmer than the dock."""
    rng = random.Random(seed)
    while True:
        shape = rng.randint(1, 4), rng.randint(1, most_outbound), rng.randint(1, 4), rng.randint(40, 120)
        instance = generate_instance(*shape, density=rng.uniform(0.3, 0.9), seed=rng.randrange(10**6))
        scale, warm_trucks = rng.choice([1e-5, 1e-5, 1e-3, 1e-2, 3]), rng.random() < 0.4
        kinds = []
        for _ in range(3):
            truck = scale * rng.choice([0, rng.random(), rng.random(), rng.random()])
            kinds.append((truck, truck * rng.choice([0, 0.3, 1, 4] if warm_trucks else [1, 2, 2, 8])))
        rates = {k: Rate(*rng.choice(kinds), rng.choice([1, 1, 0.5, 3])) for k in instance.products}
        settings = {
            "mode": rng.choice(["ni", "iti", "iti", "iti"]),
            "objective": rng.choice(["td", "td", "td", "makespan"]),
            "changeover": rng.choice([0, 0, 1, 2.5, 8, 40]),
            "transfer": rng.choice([0, 3, 10.5, 60]),
            "unit_time": rng.choice([1, 1, 0.3, 2]),
            "batch": rng.choice([8, 12, 20, 50]),
        }
        problem = Problem(instance, rates=rates, **settings | fixed)
        if most_batches - 2 <= len(problem.batches) <= most_batches:
            return problem


def random_plan(problem, rng):
    return Plan(*(rng.sample(side, len(side)) for side in plan_items(problem)))


def brute_force(problem):
    """The least cost of all plans, by the plain Python timing."""
    return min(time_plan(problem, plan).cost for plan in set(all_plans(problem)))


def copy_library(folder):
    shutil.copytree(ROOT / "crossdock_lib", folder / "crossdock_lib", ignore=shutil.ignore_patterns("__pycache__"))
    return folder / "crossdock_lib"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def python(code, cwd, **environment):
    """Run code in a new interpreter, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def textbook_pmx(parent, donor, low, high):
    mapping = dict(zip(donor[low:high], parent[low:high], strict=True))

    def follow(gene):
        return follow(mapping[gene]) if gene in mapping else gene

    return [donor[n] if low <= n < high else follow(gene) for n, gene in enumerate(parent)]


def with_arrivals(arrival):
    def timing(problem, plan):
        visits, free = [], 0
        for truck, load in cd.visit_loads(problem, plan):
            start = max(free, arrival.get(truck, 0))
            visits.append(cd.Visit(truck, start, start + sum(load.values()) * problem.unit_time, load))
            free = visits[-1].end + problem.changeover
        flows = cd.allocate(problem, plan, visits)
        return cd.Schedule(problem, visits, cd.load(problem, visits, flows), flows)

    return timing


def borrow_kernels(library):
    """Let a copy of the library use the checkout's kernels, which are compiled already."""
    with (library / "kernels" / "__init__.py").open("a") as source:
        source.write(f"__path__ = [{str(ROOT / 'crossdock_lib' / 'kernels')!r}]\n")

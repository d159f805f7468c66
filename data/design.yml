# The design of our study: the values that the settings take in each of its tables of runs.
# A table with other values belongs to a changed study, which gets no verdicts (see docs/experiments.md).
#
# A setting that is named nowhere here has its usual value, from crossdock_lib/study/settings.py.
# `seeds` counts the seeds, and `samples` the random instances of each size. `any` is not compared.

usual:
  instances: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  mode: [ni, iti]
  solver: [best]  # by its role, if it has one: `best` is the exact solver, and `algorithm` the paper's
  seeds: [1]

tables:
  # Notebooks 00 to 03
  runs_overview: {instances: [5]}
  runs_tie: {instances: [one inbound truck]}
  batch_counts:
    batch: [10, 20, 30, 40, 50, 60, 80, 100, 120, 140, 160, 180, 200, 250, 300]
    mode: []
    solver: []
    seeds: [0]
  runs_mutation: {mutate_outbound: [true, false], solver: any, seeds: [10]}

  # Notebook 04
  runs_l9: &taguchi
    sigma1: [0.5, 0.6, 0.7]
    sigma2: [0.7, 0.8, 0.9]
    sigma3: [0.1, 0.2, 0.3]
    sigma4: [0.1, 0.2, 0.3]
    mode: [iti]
    solver: any
    seeds: [3]
  runs_factorial: *taguchi
  runs_confirmation:  # which σ it runs depends on the results
    {sigma1: any, sigma2: any, sigma3: any, sigma4: any, mode: [iti], solver: any, seeds: [20]}

  # Notebooks 05 to 07
  runs_scenarios: {scenario: [1, 2, 3], solver: [algorithm, best], seeds: [10]}
  runs_changeover: {changeover: &times [0, 25, 50, 75, 100, 125], solver: [algorithm, best], seeds: [10]}
  runs_transfer: {transfer: *times, solver: [algorithm, best], seeds: [10]}
  runs_search: {scenario: [1, 2, 3], solver: [search], seeds: [10]}

  # Notebook 08
  runs_random: {samples: [20], scenario: [1, 2, 3]}
  runs_random_ga: {samples: [20], solver: [algorithm]}
  runs_density: {samples: [6], density: [0.3, 0.5, 0.7, 1], solver: [search]}
  runs_random_fast: {samples: [10], scenario: [1, 2, 3], fast_products: [random]}
  runs_batch: {batch: [10, 25, 50, 75, 100, 150, 200]}
  runs_long_changeover: {changeover: [125, 250, 500, 1000, 5000, 20000, 100000, 1000000, 10000000]}
  runs_trade_off: {solver: [0, 0.01, 0.02, 0.05, 0.1, any]}  # each is named after its slack

  # Notebook 11. Its two sweeps run on whichever instances are no stand-ins.
  runs_readings:
    timing: &readings [standard, per-unit, first-docking, whole-visit, printed, printed-first-docking]
    scenario: [1, 2, 3]
  runs_readings_random: {timing: *readings, samples: [3], solver: [algorithm, best]}
  runs_readings_changeover: {timing: *readings, changeover: *times, instances: any}
  runs_readings_transfer: {timing: *readings, transfer: *times, instances: any}

  # Notebook 12
  runs_modes_random: {samples: [2], mode: [ni, iti, oti, full], solver: [best, search]}
  runs_modes_changeover: {changeover: [0, 25, 75, 125], mode: [ni, iti, oti, full], solver: [best, search]}

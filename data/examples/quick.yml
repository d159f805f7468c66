# This only shows that everything runs: make all PARAMS=data/examples/quick.yml OUT=runs/quick
# Its genetic algorithm is far too small to find good schedules, so draw no conclusion from its results.
# To start real work, copy thesis.yml.
instances: [1, 3, 5]
population: 30
generations: 15
seeds: 3
replicates: 2
confirmation_seeds: 3
changeovers: [0, 75, 125]
transfers: [0, 100, 125]
search_seeds: 2
mip_budget: 0.05
samples: 2
sample_budget: 20000
densities: [0.3, 0.5]
density_samples: 2
batches: [50, 100]
long_changeovers: [125, 5000, 1000000]
slacks: [0, 0.05]
fast_samples: 2
small_cases: 2
reading_samples: 2
readings: [standard, whole-visit, printed]
mode_effort: 0.1
mode_seeds: 2
mode_changeovers: [0, 75]
decay_factors: [1, 100]
plain_effort: 0.02

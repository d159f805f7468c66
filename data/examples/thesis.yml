# A study to start real work from: make all PARAMS=data/examples/thesis.yml OUT=runs/thesis
# It keeps the paper's model and algorithm, so the published values still stand beside its tables.
# It saves time on instances, seeds and random samples, so it is a changed study and gets no verdicts.
instances: [1, 3, 5]
seeds: 3
confirmation_seeds: 5
search_seeds: 3
samples: 4
fast_samples: 2
density_samples: 2
reading_samples: 2
mode_seeds: 2
small_cases: 5

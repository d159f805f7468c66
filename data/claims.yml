# The claims that we test, numbered in this order. Each is decided in a notebook, under the heading "Claim NUMBER: TITLE".
#
# stated: false         a check of our own, which the paper does not put forward as a claim
# has_figure: true      the paper has a figure for it, so it can be said to replicate
# by_construction: true the model's formulas allow no other result

td_gain:
  title: a gain in freshness
  statement: ITI loses less freshness than NI
  paper: The paper finds a gain on each of its ten instances.
td_size:
  title: the size of the gain in freshness
  statement: The gain in freshness is about 13.9% on average
  paper: This figure is the average of the paper's Table 5.
  has_figure: true
never_worse:
  title: ITI is never worse
  statement: ITI's optimum is never worse than NI's
  paper: The paper says “better”. Its argument, that NI is a special case of ITI, shows “never worse”.
  by_construction: true
makespan_gain:
  title: a gain in makespan
  statement: On average, the freshest ITI schedule also ends sooner than the freshest NI schedule
  paper: The paper finds this on each of its ten instances.
makespan_size:
  title: the size of the gain in makespan
  statement: The gain in makespan is about 21.9% on average
  paper: This figure is the average of the paper's Table 5.
  has_figure: true
both_at_once:
  title: a gain on both counts
  statement: ITI can win on both counts at once
  paper: The paper advises ITI as a gain in both. It means its freshest schedules, and we take others here.
  stated: false
scenario_order:
  title: the order of the scenarios
  statement: The gain shrinks as more products decay fast, from scenario 1 to 2 to 3
  paper: Its averages are 13.9%, 12.7% and 12.2%.
matching_loads:
  title: loads that match
  statement: The gain is smaller where inbound and outbound loads already match
  paper: The paper offers this as an explanation, with no measure and no test.
changeover:
  title: the gain falls with D
  statement: The gain falls as the changeover time D grows
  paper: Its average falls from 22.4% to 12.3%, as D grows from 0 to 125.
  has_figure: true
changeover_slows:
  title: the fall with D slows
  statement: The fall in the gain slows down as D grows
  paper: Table 7 shows this for D from 0 to 125.
changeover_limit:
  title: the gain tends to zero
  statement: The gain tends to zero as D grows further
  paper: The paper expects this, and stops at D = 125.
  by_construction: true
transfer:
  title: the gain falls with V
  statement: The gain falls as the transfer time V grows
  paper: Its average falls from 18.6% to 13.6%, as V grows from 0 to 125.
  by_construction: true
transfer_slows:
  title: the fall with V slows
  statement: The fall in the gain slows down as V grows
  paper: The paper says this of Table 8.
  by_construction: true
changeover_matters_more:
  title: D matters more than V
  statement: D matters more than V
  paper: The paper compares Tables 7 and 8.
batch_size:
  title: smaller batches gain more
  statement: Smaller batches raise the gain
  paper: The paper expects this, and runs only U = 100.
batch_count:
  title: the number of batches levels off
  statement: Past U = 100 the number of batches hardly falls
  paper: The paper's Fig. 5 shows this, and it chooses U = 100 for that reason.
sigma:
  title: the choice of settings matters
  statement: The choice of σ has an effect that matters
  paper: Its Taguchi experiment finds that σ = (0.6, 0.8, 0.1, 0.2) works best.
profiles:
  title: the three profiles agree
  statement: The gains have nearly the same profile across the instances in all three scenarios
  paper: The paper reads this off its Fig. 6, and concludes that the gain depends mostly on the instance.
algorithm:
  title: one run is near the optimum
  statement: One run of the genetic algorithm comes within 1% of the ITI optimum
  paper: The paper calls the algorithm's schedules optimal, and does not say how many runs stand behind one.
  stated: false
algorithm_repeated:
  title: the best run is near the optimum
  statement: The best of several runs comes within 1% of the ITI optimum
  paper: The paper calls the algorithm's schedules optimal, and does not say how many runs stand behind one.
  stated: false
consistency:
  title: the arithmetic is right
  statement: The printed gains and averages follow from the printed values
  paper: Tables 5 to 8 print them.
  stated: false
possible_makespans:
  title: the printed makespans are possible
  statement: Every printed makespan is possible
  paper: Table 5 prints them, for the sizes in Table 2.
  stated: false
possible_losses:
  title: the printed losses are possible
  statement: Every printed TD is possible
  paper: Table 5 prints them, for the sizes in Table 2.
  stated: false
printed_values:
  title: the printed losses can be recomputed
  statement: The printed TDs can be recomputed
  paper: Tables 5 and 6 print six for each instance.
  stated: false

"""The names that a user chooses from. This imports nothing, so that `crossdock --help` is quick."""

MODES = ("ni", "iti", "oti", "full")
OBJECTIVES = ("td", "makespan")
METHOD_NAMES = ("auto", "exact", "search", "ga", "mip")

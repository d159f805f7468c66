"""Reading and writing files. docs/data.md describes the formats and the limits.

A table is read in three steps: `cells` cleans each cell, `layouts` takes the quantities out, and `choice` and
`coincidences` refuse what has a second reading. The other modules open a file (`source`, `delimited`, `workbooks`,
`stored`), tell a workbook's marks (`marks`, `xlsx`, `ods`), find the table (`parts`, `headers`, `blocks`, `limits`), or
add up quantities (`totals`, `entries`).
"""

from .instances import read_instance
from .rates import read_rates
from .results import read_result, write_result
from .writing import write_instance

__all__ = ["read_instance", "read_rates", "read_result", "write_instance", "write_result"]

"""Reading and writing files. docs/data.md describes the formats and the limits.

A table is read in three steps: `cells` cleans each cell, `layouts` holds the ways to read a table, and `choice` picks
one. The other modules open a file (`source`, `delimited`, `workbooks`), read a workbook's format (`sheets`,
`sheet_xml`, `ods`, `xls`), find the table (`parts`, `headers`, `blocks`), or add up quantities (`totals`, `entries`).
"""

from .instances import read_instance
from .rates import read_rates
from .results import read_result, write_result
from .writing import write_instance

__all__ = ["read_instance", "read_rates", "read_result", "write_instance", "write_result"]

"""Reading and writing files. docs/data.md describes the formats and the limits."""

from .instances import read_instance
from .rates import read_rates
from .results import read_result, write_result
from .writing import write_instance

__all__ = ["read_instance", "read_rates", "read_result", "write_instance", "write_result"]

"""Reading and writing files. docs/data.md describes the formats and the limits."""

from .instances import read_instance
from .rates import read_rates
from .writing import write_instance, write_result

__all__ = ["read_instance", "read_rates", "write_instance", "write_result"]

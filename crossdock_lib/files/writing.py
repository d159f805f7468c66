"""Write tables and instances as CSV, with labels that no spreadsheet will run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, expanded
from ..model.instance import Instance
from .cells import FORMULA
from .instances import read_instance
from .staging import staged
from .stored import NO_TOTALS

if TYPE_CHECKING:
    import pandas as pd


def guarded(value: Any) -> Any:
    """A cell that no spreadsheet will take for a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Write a table."""
    path.write_bytes(_csv(frame))


def _csv(frame: "pd.DataFrame", above: str = "") -> bytes:
    """Text beyond ASCII gets a byte-order mark, without which Excel misreads it."""
    safe = frame.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(guarded))
    text = safe.rename(columns=guarded).to_csv(index=False, float_format="%.12g", lineterminator="\r\n")
    # Only that line end gets a label quoted for either character. Outside the quotes, a line feed alone will do.
    parts = text.split('"')
    parts[::2] = [unquoted.replace("\r\n", "\n") for unquoted in parts[::2]]
    text = above + '"'.join(parts)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write an instance as a long CSV: side, truck, product, quantity.

    If a truck or a product would be taken for a total, the file starts with the line `# no totals`. An instance that
    would not open again, as with an empty label, is refused.

    Parameters
    ----------
    instance
        The trucks' loads and orders.
    path
        The path of the CSV file. A file that is already there is replaced.
    """
    path = expanded(path)
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{path}: instances are written as CSV, so name the file .csv")
    lots = instance.to_frame().stack().rename("quantity")
    table = lots[lots > 0].reset_index()
    content = _csv(table)
    if _fault_on_opening(content, table):
        content = _csv(table, above=f"{NO_TOTALS}\n")
        if fault := _fault_on_opening(content, table):
            raise InputError(f"{path}: not written, since it would not open again: {fault}")
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(content)


def _fault_on_opening(content: bytes, table: "pd.DataFrame") -> str | None:
    """Why a file would be refused, or lose a truck or a product of its table."""
    try:
        opened = read_instance(content)
    except InputError as error:
        return str(error).removeprefix("data: ")
    counts = table.groupby(["side", "truck"]).ngroups, table["product"].nunique()
    return None if opened.to_frame().shape == counts else "two of its labels would be read as one"

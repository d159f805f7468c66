"""One look for all charts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999"]
MODE_COLOURS = {"NI": COLOURS[1], "ITI": COLOURS[0]}
CJK_FONTS = (
    "Noto Sans CJK",
    "Source Han Sans",
    "Microsoft YaHei",
    "PingFang",
    "Hiragino Sans",
    "Sim",
    "WenQuanYi",
)


@cache
def _fonts() -> list[str]:
    installed = sorted({font.name for font in font_manager.fontManager.ttflist}, key=lambda n: ("SC" not in n, n))
    return ["DejaVu Sans", *[name for name in installed if name.startswith(CJK_FONTS)][:1]]


def as_text() -> dict[str, Any]:
    """Text properties under which a user's label shows as typed: no formulas, and CJK where a font has it."""
    return {"parse_math": False, "fontfamily": _fonts()}


@contextmanager
def one_font_warning() -> Iterator[None]:
    """Turn matplotlib's warning for each missing character into a single piece of advice."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    messages = {
        "no installed font has some of the labels' characters; install Noto Sans CJK"
        if "missing from" in str(warning.message)
        else str(warning.message)
        for warning in caught
    }
    for message in messages:
        warnings.warn(message, stacklevel=1)


def save(figure: Figure, path: Path, dpi: int = 110) -> None:
    """Write a PNG or PDF that holds no date or version, so that the same chart gives the same bytes."""
    metadata = {"Software": None} if path.suffix == ".png" else dict.fromkeys(["CreationDate", "Creator", "Producer"])
    with one_font_warning():
        figure.savefig(path, dpi=dpi, metadata=metadata)

"""One look for all charts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999"]


def pale(colour: str) -> str:
    """The shade of a colour that stand-ins get."""
    red, green, blue = (0.55 + 0.45 * part for part in to_rgb(colour))
    return to_hex((red, green, blue))


# Each colour has one meaning in every figure of the study. A gain has the colour of the mode that makes it.
MODE_COLOURS = {"NI": COLOURS[1], "ITI": COLOURS[0], "OTI": COLOURS[3], "FULL": COLOURS[2]}
GAIN = MODE_COLOURS["ITI"]
GENERATED = pale(GAIN)  # the same gain, on stand-ins
PAPER = "black"
# Products, from Paul Tol's colour-blind-safe schemes. Fast ones take colours from the warm end and slow ones from the
# cool end, so that up to ten products all differ.
FAST_COLOURS = [
    "#CC3311", "#EE7733", "#882255", "#AA4499", "#999933", "#44AA99", "#DDCC77", "#117733", "#88CCEE", "#332288",
]  # fmt: skip
SLOW_COLOURS = FAST_COLOURS[::-1]
WAITING = "#E0E0E0"
NEUTRAL = "#8C6D46"  # what is none of these, such as a count of batches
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
    manager = font_manager.fontManager
    if not any(font.name.startswith(CJK_FONTS) for font in manager.ttflist):
        # matplotlib lists the fonts once and for all, so it misses one that was installed later.
        for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
            with suppress(Exception):  # not every font file is one that it can read
                manager.addfont(file)
    installed = sorted({font.name for font in manager.ttflist}, key=lambda name: ("SC" not in name, name))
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
    advice = "no installed font has some of the labels' characters; install Noto Sans CJK and start Python again"
    said = {(advice if "missing from" in str(one.message) else str(one.message), one.category) for one in caught}
    for message, category in said:
        warnings.warn(message, category, stacklevel=1)


def save(figure: Figure, path: Path, dpi: int = 110) -> None:
    """Write a PNG or PDF that holds no date or version, so that the same chart gives the same bytes."""
    metadata = {"Software": None} if path.suffix == ".png" else dict.fromkeys(["CreationDate", "Creator", "Producer"])
    with one_font_warning(), rc_context({"pdf.fonttype": 42}):  # TrueType, as publishers refuse Type 3 fonts
        figure.savefig(path, dpi=dpi, metadata=metadata)

"""Chromosomes drawn as the paper draws them: a column a gene, a row a layer."""

from collections.abc import Collection, Sequence

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle

from .style import NEUTRAL, as_text

LAYERS = ("truck", "product", "units")


def strip(
    ax: Axes,
    genes: Sequence[Sequence[object]],
    title: str,
    layers: Sequence[str] = LAYERS,
    framed: Collection[int] = (),
    dotted: Collection[int] = (),
) -> None:
    """Draw genes, shaded by their first layer. Positions may be `framed` by a solid or a `dotted` border."""
    trucks = sorted({str(gene[0]) for gene in genes})
    for x, gene in enumerate(genes):
        colour = to_rgba(NEUTRAL, 0.12 + 0.55 * trucks.index(str(gene[0])) / len(trucks))
        for y, value in enumerate(gene):
            ax.add_patch(Rectangle((x, y), 1, 1, facecolor=colour, edgecolor="white"))
            ax.text(x + 0.5, y + 0.5, str(value), ha="center", va="center", **as_text())
    for x in (*framed, *dotted):
        border = Rectangle((x, 0), 1, len(layers), fill=False, edgecolor="0.15", linewidth=2, clip_on=False)
        ax.add_patch(border).set_linestyle("-" if x in framed else ":")
    ax.set(xlim=(0, len(genes)), ylim=(len(layers), 0), xticks=[])
    ax.set_yticks([y + 0.5 for y in range(len(layers))], layers, **as_text())
    ax.set_title(title, loc="left", **as_text())
    ax.grid(False)
    ax.spines[:].set_visible(False)

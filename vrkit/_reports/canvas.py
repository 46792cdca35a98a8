"""Turning Plots into matplotlib figures and files. Files need no display, and never use pyplot."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import copy_context
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vrkit._reports import fonts
from vrkit._reports.plot import Plot

ALONE, PAIRED = 7.0, 5.0  # a plot's width in inches
_DPI = 130
_LOOK: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#6b7480",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
_FILES: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "vrkit", "pdf.fonttype": 42}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(plot: Plot, ax: Axes) -> Axes:
    """Draw one plot on the given axes."""
    plot.draw(ax)
    ax.set_title(Plot.label(plot.title, characters(ax, 0.9)))
    fonts.add_fallbacks(ax.figure)
    return ax


def characters(ax: Axes, share: float) -> int:
    """About how many characters fill a share of the room that the axes and their labels have."""
    spec = ax.get_subplotspec()
    columns = spec.get_gridspec().ncols if spec else 1
    return max(int(12.5 * share * ax.figure.bbox.width / ax.figure.dpi / columns), 12)


def shown(plots: Sequence[Plot]) -> Axes:
    """Draw on a new figure of pyplot's, which a notebook or `pyplot.show` then displays."""
    from matplotlib import pyplot

    with matplotlib.rc_context(_LOOK):
        return _sheet(plots, pyplot.figure, None).axes[0]


def picture(plots: Sequence[Plot], format: str, width: float | None = None) -> bytes:
    """Return the plots, two to a row, as "png", "svg" or "pdf", whatever the user's style is."""

    def make() -> bytes:
        fonts.viewer_draws.set(format == "svg")
        file = io.BytesIO()
        with matplotlib.rc_context(), _any_glyphs() if format == "svg" else nullcontext():
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(_LOOK | _FILES)
            figure = _sheet(plots, Figure, width)
            figure.savefig(file, format=format, dpi=_DPI, metadata=_UNDATED.get(format))
        return file.getvalue()

    return copy_context().run(make)


@contextmanager
def _any_glyphs() -> Iterator[None]:
    """Ignore warnings of missing glyphs. `warnings.catch_warnings` is not safe among threads."""
    filters: Any = warnings.filters
    entry = "ignore", re.compile("Glyph .* missing|Matplotlib currently does not"), Warning, None, 0
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # the program has reset its filters meanwhile
            filters.remove(entry)


def _sheet(plots: Sequence[Plot], new: Callable[..., Figure], width: float | None) -> Figure:
    across = min(len(plots), 2)
    heights = [max(p.height for p in plots[k : k + across]) for k in range(0, len(plots), across)]
    width = width or (ALONE if across == 1 else PAIRED)
    figure = new(figsize=(width * across, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    for k, plot in enumerate(plots):
        draw(plot, figure.add_subplot(grid[k], projection=plot.projection))
    return figure

"""The look that every figure shares, and how a figure is saved."""

import io
import math
import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import blended_transform_factory

from sim.errors import choose
from sim.files import write_whole
from sim.units import Array

_DPI = 300
FORMATS = ("png", "pdf", "svg")
# The column widths of IEEE journals, and a height that suits each.
SIZES_INCH = {"one-column": (3.5, 2.9), "two-column": (7.16, 3.8)}
# Okabe and Ito's palette, which colour-blind readers can tell apart, less its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
_DASHES = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (9, 2)),
    (0, (2, 2)),
    (0, (1, 3)),
)
_MARKERS = "os^DvPX*"
GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.8}
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7.5,
    "legend.title_fontsize": 7.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "uwbsim",
}


def plain(text: object, width: int = 0) -> str:
    """Return users' text so that Matplotlib shows it as typed, wrapped at ``width`` if given."""
    shown = textwrap.fill(str(text), width) if width else str(text)
    shown = shown.replace("$", r"\$")
    if re.fullmatch(r"-[\d.]+", shown):
        shown = shown.replace("-", "−")
    # A legend drops labels that start with an underscore.
    return " " + shown if shown.startswith("_") else shown


def line(index: int, markers: bool = False) -> dict[str, Any]:
    """Return the style of the ``index``-th line, distinct in colour and in greyscale."""
    index %= len(COLOURS)
    marker = _MARKERS[index] if markers else ""
    return {"color": COLOURS[index], "linestyle": _DASHES[index], "marker": marker}


def axes_or_new(ax: Axes | None) -> Axes:
    """Return the caller's axes, or new ones from pyplot so that a notebook shows them."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _width_inch(ax: Axes) -> float:
    return float(ax.figure.bbox.width / ax.figure.dpi)


def narrow(ax: Axes) -> bool:
    return _width_inch(ax) < 5


def legend(ax: Axes, title: str | None = None) -> None:
    """Put the legend where it hides no data: right of wide axes, above narrow ones."""
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if narrow(ax):
        longest = max(len(row) for label in labels for row in label.splitlines() or [""])
        columns = min(len(labels), max(1, int(_width_inch(ax) * 15 / (longest + 7))))
        # Centred on the figure, since long tick labels push the axes to the right.
        above = blended_transform_factory(ax.figure.transSubfigure, ax.transAxes)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "bbox_transform": above}
        place["ncols"] = columns
    title = plain(title) if title else None
    ax.legend(
        handles, labels, title=title, frameon=False, handlelength=2.8, columnspacing=1, **place
    )


def log_x(ax: Axes) -> None:
    """Make the x axis logarithmic, labelled with plain numbers. Call it after plotting."""
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0) if high > 8 * low else range(1, 10)
    ax.xaxis.set_major_locator(LogLocator(subs=tuple(steps)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_locator(NullLocator())


def power_of_ten(value: float, _: object = None) -> str:
    """Label a tick of a log axis in plain text, which stays editable in a PDF or an SVG."""
    if value >= 0.01:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{raised}" if mantissa == "1" else f"{mantissa}×10{raised}"


def chance_limits(values: Array) -> tuple[float, float]:
    """Return the span of a log axis of probabilities, at most 12 decades of them."""
    shown = values[values > 0]
    if not len(shown):
        return 1e-6, 1.0
    low, high = float(shown.min()), float(shown.max())
    steps = (1, 2, 5) if high < 30 * low else (1,)
    decades = range(math.floor(math.log10(low)) - 1, 1)
    ticks = [step * 10.0**decade for decade in decades for step in steps]
    top = min(tick for tick in ticks if tick >= high)
    return max(top * 1e-12, *(tick for tick in ticks if tick <= low and tick < top)), top


def log_chances(axis: Axis, low: float, high: float) -> None:
    """Label a log axis of probabilities."""
    steps = (1.0, 2.0, 5.0) if high < 101 * low else (1.0,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(FuncFormatter(power_of_ten))
    axis.set_minor_locator(NullLocator())


def chances_on_y(ax: Axes, low: float, high: float) -> None:
    ax.set_yscale("log")
    ax.set_ylim(low, high * (high / low) ** 0.02)
    log_chances(ax.yaxis, low, high)


def footnote(ax: Axes, x_label: str, note: str = "") -> None:
    """Label the x axis, with a line below on what the figure holds fixed."""
    width = int(11 * _width_inch(ax))
    ax.set_xlabel(plain(x_label) + (f"\n({plain(note, width)})" if note else ""))


@contextmanager
def print_figure(width: str = "two-column", rows: int = 1) -> Iterator[Figure]:
    """Yield a figure of print size and style. It needs no screen and changes no global state."""
    width_inch, height_inch = SIZES_INCH[choose(width, SIZES_INCH, "figure width")]
    with matplotlib.rc_context(_SETTINGS):
        yield Figure(figsize=(width_inch, height_inch * (0.4 + 0.6 * rows)), dpi=_DPI)


def _make_room(figure: Figure) -> None:
    """Grow the figure for many bars or a legend on top, and fix how many ticks it has."""
    for ax in figure.axes:
        height_inch = max(figure.get_figheight(), 0.9 + 0.14 * len(ax.patches))
        if narrow(ax) and (key := ax.get_legend()):
            height_inch += max(key.get_window_extent().height / _DPI - 0.3, 0)
        figure.set_figheight(height_inch)
        # Otherwise the layout changes their number, and with it the width of their labels.
        for axis in (ax.xaxis, ax.yaxis):
            if isinstance(locator := axis.get_major_locator(), AutoLocator):
                locator.set_params(nbins=6 if narrow(ax) else 8, steps=[1, 2, 5, 10])


def render(figure: Figure, *file_formats: str) -> dict[str, bytes]:
    """Return the figure's files, with no date in them. Call it once, inside `print_figure`."""
    canvas = FigureCanvasAgg(figure)
    _make_room(figure)
    # One pass of this is quicker than the layout engine that `savefig` would run.
    figure.tight_layout(pad=0.4, h_pad=1)
    figure.set_layout_engine(None)
    files = {}
    for file_format in dict.fromkeys(file_formats):
        buffer = io.BytesIO()
        if file_format == "png":
            canvas.print_png(buffer, pil_kwargs={"compress_level": 1})  # type: ignore[no-untyped-call]
        else:
            date = "CreationDate" if file_format == "pdf" else "Date"
            figure.savefig(buffer, format=file_format, dpi=_DPI, metadata={date: None})
        files[file_format] = buffer.getvalue()
    return files


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's ending names."""
    file_format = choose(path.suffix.lstrip("."), FORMATS, "figure format")
    write_whole(path, render(figure, file_format)[file_format])

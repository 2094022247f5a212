"""The figures, the exported summary and the HTML page of a results folder."""

import base64
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.axes import Axes

from sim.errors import InputError, choose
from sim.files import write_whole
from sim.formats.toml_text import to_toml
from sim.report import curves, laws, maps, style, sweeps, tables
from sim.report.answer import answer
from sim.report.view import METRICS, View, has_several_anchors, metric_name
from sim.results import layout
from sim.results.folder import locked
from sim.results.results import Results, open_results
from sim.scenario.sweep import spread

_LARGE_SWEEP = 300
_PAGE_ROWS, _PAGE_BUDGETS = 100, 6
_BAND = "Bands and whiskers are 95 % intervals."


def _figures(
    view: View, metrics: Sequence[str], detail: bool
) -> Iterator[tuple[str, str, Callable[..., Axes]]]:
    """Yield the name, the caption and the drawing of each figure that suits the run."""
    results, axes = view.results, view.axes
    slicing: dict[str, Any] = {"x": view.x, "by": view.by}
    slicing["at"] = {key: axes[key][i] for key, i in view.held.items()}
    if view.x:
        summary = results.summary
        usual = [m for m in ("range_m", "outage", "coverage") if summary[m].nunique() > 1] or [
            "outage"
        ]
        grid = view.by and not view.named(view.x) and not view.named(view.by)
        for metric in metrics or usual:
            name, what = metric.removesuffix("_m").replace("_", "-"), METRICS[metric].split(" (")[0]
            draw = partial(sweeps.plot_sweep, results, metric, **slicing)
            yield name, f"{what} across the sweep. {_BAND * (metric in usual)}", draw
            if grid and (metrics or metric == "outage"):
                draw = partial(maps.plot_heat_map, results, metric, **slicing)
                yield f"{name}-heat-map", f"{what} over two swept keys.", draw
    if len(results.summary) > _LARGE_SWEEP and not detail:
        return  # a few points out of so many say little, unless the user chose them
    for point in maps.mapped_points(view, 2):
        name = "coverage-map" + f"-{point}" * (len(results.summary) > 1)
        yield name, "The chance that a tag works.", partial(maps.plot_coverage_map, results, point)
    # With several anchors, where a tag stands says more than any one distance.
    if results.by_distance["point"].duplicated().any() and not has_several_anchors(results):
        draw = partial(curves.plot_outage_by_distance, results, **slicing)
        yield "outage-by-distance", f"Outage of the links at each distance. {_BAND}", draw
    draw = partial(curves.plot_margin_distribution, results, **slicing)
    yield "margin", "The margin's distribution. A link fails below 0 dB.", draw
    if "rake_gain_db" in results.path_loss:
        caption = "What a rake wins back from the dual slope, as a mean of linear energy."
        yield "rake-gain", caption, partial(laws.plot_rake_gain, results)
    if len(results.path_loss):
        yield "path-loss", "Mean path loss, walls aside.", partial(laws.plot_path_loss, results)


def publish(
    results: Results,
    folder: Path,
    file_format: str = "png",
    width: str = "two-column",
    metrics: Sequence[str] = (),
    view: View | None = None,
) -> Path:
    """Write the report into a folder that the caller has locked."""
    manifest, pictures, files = results.manifest, [], dict[str, bytes]()
    known = manifest.get("figures", [])
    for name, caption, draw in _figures(view or View.of(results), metrics, detail=view is not None):
        earlier = [kind for kind in style.FORMATS if f"{name}.{kind}" in known]  # or they go stale
        with style.print_figure(width) as figure:
            draw(ax=figure.add_subplot())
            rendered = style.render(figure, "png", file_format, *earlier)
        files |= {f"{name}.{kind}": content for kind, content in rendered.items()}
        pictures.append((caption, base64.b64encode(rendered["png"]).decode()))

    # Listed before they are written, so that --force knows them from the user's own files.
    ours = [
        name for name in files if name in known or not (folder / layout.FIGURES / name).exists()
    ]
    manifest["figures"] = sorted({*known, *ours})
    layout.write_manifest(folder, manifest)
    for name in ours:
        write_whole(folder / layout.FIGURES / name, files[name])
    readable = tables.summary_table(results)
    for kind, name in layout.EXPORTS.items():
        table = tables.exact_table(results.summary) if kind == "csv" else readable
        write_whole(folder / name, table.render(kind).encode())

    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        manifest=manifest,
        answer=answer(results),
        budget=tables.budget_table(
            results.budget.iloc[spread(range(len(results.budget)), _PAGE_BUDGETS)]
        ),
        points=len(results.summary),
        ranges=tables.range_table(results),
        summary=tables.summary_table(results, _PAGE_ROWS),
        links=sorted({int(results.summary["links"].min()), int(results.summary["links"].max())}),
        pictures=pictures,
        width_inch=style.SIZES_INCH[width][0],
        settings=to_toml(manifest["scenario"]),
    )
    write_whole(folder / layout.REPORT, page.encode())
    return folder / layout.REPORT


def write_report(
    folder: str | Path,
    *,
    file_format: str = "png",
    width: str = "two-column",
    metrics: Sequence[str] = (),
    x: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Path:
    """Draw the figures and the page again from a results folder alone; return the page's path."""
    folder = Path(folder)
    file_format = choose(file_format, style.FORMATS, "figure format")
    width = choose(width, style.SIZES_INCH, "figure width")
    layout.read_manifest(folder)  # so that a wrong path gets no lock file
    with locked(folder):
        results = open_results(folder)
        view = View.of(results, x, by, at) if x or by or at else None
        if metrics and not (view or View.of(results)).x:
            raise InputError("this run has no swept key to draw a metric against.")
        return publish(results, folder, file_format, width, [metric_name(m) for m in metrics], view)

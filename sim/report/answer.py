"""The answer in plain words."""

from typing import Any

from sim.report import labels
from sim.report.tables import interval, records, reliability_label
from sim.report.view import has_several_anchors
from sim.results.results import Results


def _share(chance: float) -> str:
    return (
        f"{100 * chance:.3g} % of"
        if chance >= 1e-3
        else f"one in {float(f'{1 / chance:.2g}'):,.0f}"
    )


def _outage(row: dict[str, Any], things: str) -> str:
    outage, _, high = interval(row, "outage")
    if high < 1e-15:
        return f"fewer than one in 10¹⁵ {things}"
    return f"at most {_share(high)} {things}" if high > 3 * outage else f"{_share(outage)} {things}"


def _reach(range_m: float) -> str:
    return f"{labels.range_text(*[range_m] * 3)} m" if range_m else "no distance at all"


def answer(results: Results) -> list[str]:
    """Return a few sentences: the range, the outage and the coverage, or their extremes."""
    summary, reliability = results.summary, reliability_label(results)
    several = has_several_anchors(results)
    things, ranged = "tags" if several else "links", summary["range_m"].notna()
    aside = ", walls aside," if len(results.walls) else ""
    reach = f"At {reliability} reliability one link{aside} reaches"
    work = f"of placements work at {reliability} reliability or better"

    def extremes(metric: str) -> list[tuple[dict[str, Any], str]]:
        rows = records(summary.loc[[summary[metric].idxmin(), summary[metric].idxmax()]])
        if rows[0][metric] == rows[1][metric]:
            return [(rows[0], "")]
        keys = results.manifest["axes"]
        return [(r, f" ({', '.join(labels.setting_label(k, r[k]) for k in keys)})") for r in rows]

    def between(parts: list[str]) -> str:
        return parts[0] if len(parts) == 1 else f"from {parts[0]} to {parts[1]}"

    sentences = ["The heights are random, so the range has no single value."]
    if ranged.any():
        sentences = [
            f"{reach} {between([_reach(r['range_m']) + at for r, at in extremes('range_m')])}."
        ]
    outages = [_outage(row, things) + at for row, at in extremes("outage")]
    failing = f"{outages[0]} fail" if len(outages) == 1 else f"the outage runs {between(outages)}"
    shares = [f"{100 * row['coverage']:.1f} %" for row, _ in extremes("coverage")]
    coverage = between(list(dict.fromkeys(shares)))
    return [*sentences, f"Over the whole site, {failing}.", f"{coverage.capitalize()} {work}."]

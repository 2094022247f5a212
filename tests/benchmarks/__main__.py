"""Run the benchmarks, print each ratio beside its target, and exit with 1 if one is missed."""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import sim
from sim.formats.toml_text import to_toml
from sim.multipath import RAY_MODELS
from sim.multipath.rays import draw_batch
from sim.radio.rake import Rake, rake_energies
from sim.units import Band
from tests.benchmarks import scripts
from tests.support import exact
from tests.support.cases import BAND_MHZ, office, room

COMMAND = [sys.executable, "-m", "sim"]
_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)
ANCHORS_M = [[x, y] for x in (1, 14, 26, 39) for y in (1, 24)]


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def ratio(above, below, repeats=5):
    """The best time of one over the best of the other. They take turns, to share any noise."""
    times = [(seconds(above), seconds(below)) for _ in range(repeats)]
    return min(a for a, _ in times) / min(b for _, b in times)


def running(scenario, jobs=1, **options):
    return lambda: sim.run(scenario, jobs=jobs, **options)


def calling(*arguments):
    return lambda: subprocess.run([*map(str, arguments)], check=True, capture_output=True)


def command(scenario, *flags):
    file = SCRATCH / "study.toml"
    file.write_text(to_toml(scenario.to_dict()))
    return calling(*COMMAND, "run", file, "--out", SCRATCH / "out", "--force", *flags)


def script(links, times=1):
    return lambda: [scripts.office_script(links) for _ in range(times)]


def peak_mb(scenario):
    """Run in a new process, and read its peak from Linux's /proc."""
    code = f"import sim; sim.run({scenario.to_dict()}, jobs=1)\n"
    code += "print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-W", "ignore"], input=code.encode())
    return int(status.split(b"VmHWM:")[1].split()[0]) / 1000


def plain():
    ours = running(office(run__method="plain", run__links=1e7))
    yield "script / plain, per link", ratio(script(10**7), ours, 10), ">=", 3
    yield "plain / its random numbers", ratio(ours, lambda: scripts.draws_alone(10**7), 10), "<=", 2


def workers():
    point = office(run__method="plain", run__links=8e8)
    sweep = point.set({"run.links": 1e8, "sweep.geometry.tx.height_m": [1, 2, 3, 4, 5, 6, 7, 8]})
    for name, scenario in (("one point", point), ("a sweep", sweep)):
        yield (
            f"one worker / two, {name}",
            ratio(running(scenario), running(scenario, 2), 3),
            ">=",
            1.7,
        )


def thousand():
    axes = {
        "radio.tx_power_dbm": {"start": -30, "stop": -10.5, "step": 0.5},
        "shadowing.sigma_db": {"start": 2, "stop": 8, "step": 0.25},
    }
    scenario = office().set({"sweep": axes})
    for name, flags in (("whole command", ()), ("with --no-report", ("--no-report",))):
        ours = command(scenario, "--jobs", 1, *flags)
        yield f"script / 1,000 points, {name}", 20 * ratio(script(10**6, 50), ours), ">=", 20
    rows = sim.run(scenario, jobs=1).summary
    script_width = 2 * 1.96 * np.sqrt(rows.outage * (1 - rows.outage) / 1e6)
    yield (
        "widest interval / the script's",
        max((rows.outage_hi - rows.outage_lo) / script_width),
        "<=",
        1,
    )


def rare():
    rayleigh = exact.office_mean(lambda d: exact.faded_failure(141.05 - exact.loss_db(d), 4))
    for name, scenario, truth in (
        ("3.5e-8", office(-120), exact.office_outage(-120)),
        ("Rayleigh 1e-6", office(-155.35, multipath__model="rayleigh"), rayleigh),
    ):
        error = abs(sim.run(scenario).summary.outage[0] / truth - 1)
        yield f"relative error at {name}", error, "<=", 0.01
        yield (
            f"script at 1e7 links / {name}",
            ratio(script(10**7), running(scenario, None)),
            ">=",
            1,
        )


def scaling():
    yield (
        "peak MB for 1e9 plain links",
        peak_mb(office(run__method="plain", run__links=1e9)),
        "<=",
        500,
    )
    for name, scenario in (
        ("links", lambda n: office(run__method="plain", run__links=n * 1e7)),
        ("points", lambda n: office(sweep={"radio.tx_power_dbm": np.linspace(-30, 0, n * 1000)})),
        ("saved links", lambda n: office(run__links=1000, run__save_links=n * 5e5)),
    ):
        one, ten = (
            running(scenario(n), out=SCRATCH / "out", force=True, report=False) for n in (1, 10)
        )
        yield f"time for ten times the {name}", ratio(ten, one, 3), "<=", 11


def startup():
    ours, pandas = calling(*COMMAND, "--help"), calling(sys.executable, "-c", "import pandas")
    yield "--help / importing pandas", ratio(ours, pandas), "<=", 1


def channels():
    model, rakes = RAY_MODELS["tg3a-cm3"], [Rake(Band(*BAND_MHZ), 16)]
    each = list(draw_batch(model, 1, 0).blocks(1))

    def generated():
        return draw_batch(model, 1, 0)

    def captured():
        return rake_energies(generated(), rakes)

    def exact_sum():
        return [exact.sinc_taps(r.delay_ns, r.gain, *BAND_MHZ, skirt=8) for r in each]

    yield "exact sinc sum / CM3 generated and captured", ratio(exact_sum, captured), ">=", 5
    yield "generated and captured / generated", ratio(captured, generated, 50), "<=", 4


def walls():
    def plan(count):
        rng = np.random.default_rng(2)
        start_m = rng.uniform(0, [40, 25], (count, 2))
        rows = np.column_stack([start_m, start_m + rng.uniform(-6, 6, (count, 2)), np.ones(count)])
        listed = [{"from_m": r[:2], "to_m": r[2:4], "loss_db": r[4]} for r in rows.tolist()]
        settings = {"geometry.walls": listed, "geometry.min_anchors": 3, "run.links": 1e5}
        return rows, room(geometry__tx__positions_m=ANCHORS_M).set(settings)

    rows, scenario = plan(200)
    for method in ("plain", "conditional"):
        ours = running(scenario.set({"run.method": method}))
        speed = ratio(lambda: scripts.wall_loop(ANCHORS_M, rows, 10**5), ours)
        yield f"wall loop / whole run, {method}", speed, ">=", 3
    yield (
        "peak memory for ten times the walls",
        peak_mb(plan(2000)[1]) / peak_mb(scenario),
        "<=",
        1.3,
    )


def proposals():
    yield (
        "seconds for `run proposals`",
        seconds(command(sim.Scenario.load("proposals"))),
        "<=",
        60,
    )


def main():
    warnings.simplefilter("ignore", sim.UwbsimWarning)
    benchmarks = (plain, workers, thousand, rare, scaling, startup, channels, walls, proposals)
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    missed = False
    for name in sys.argv[1:] or by_name:
        for what, value, sign, target in by_name[name]():
            met = value >= target if sign == ">=" else value <= target
            missed |= not met
            print(
                f"{what:46}{value:10.3g}   target {sign} {target:<5g}{'' if met else 'MISSED'}",
                flush=True,
            )
    sys.exit(missed)


main()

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
from sim.multipath.rays import BATCH, draw_batch
from sim.radio.rake import Rake, rake_energies
from sim.units import Band
from tests.benchmarks import scripts
from tests.support import exact
from tests.support.cases import BAND_MHZ, office, room

COMMAND = [sys.executable, "-m", "sim"]
ANCHORS_M = [[x, y] for x in (1, 14, 26, 39) for y in (1, 24)]


def seconds(function, repeats=3):
    def once():
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def run_s(scenario, jobs=1, repeats=3, **options):
    return seconds(lambda: sim.run(scenario, jobs=jobs, **options), repeats)


def call(*arguments):
    subprocess.run([*map(str, arguments)], check=True, capture_output=True)


def command_s(scenario, *flags, repeats=3):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "study.toml"
        file.write_text(to_toml(scenario.to_dict()))
        run = [*COMMAND, "run", file, "--out", Path(folder) / "out", "--force", *flags]
        return seconds(lambda: call(*run), repeats)


def peak_mb(scenario):
    """Run in a new process, and read its peak from Linux's /proc."""
    code = f"import sim; sim.run({scenario.to_dict()}, jobs=1)\n"
    code += "print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-W", "ignore"], input=code.encode())
    return int(status.split(b"VmHWM:")[1].split()[0]) / 1000


def plain():
    links = 10**7
    ours = run_s(office(run__method="plain", run__links=links), repeats=5)
    yield "script / plain, per link", seconds(lambda: scripts.office_script(links)) / ours, ">=", 3
    yield "plain / its random numbers", ours / seconds(lambda: scripts.draws_alone(links)), "<=", 2


def workers():
    point = office(run__method="plain", run__links=8e8)
    sweep = point.set({"run.links": 1e8, "sweep.geometry.tx.height_m": [1, 2, 3, 4, 5, 6, 7, 8]})
    for name, scenario in (("one point", point), ("a sweep", sweep)):
        one, two = (run_s(scenario, jobs, repeats=2) for jobs in (1, 2))
        yield f"one worker / two, {name}", one / two, ">=", 1.7


def thousand():
    axes = {
        "radio.tx_power_dbm": {"start": -30, "stop": -10.5, "step": 0.5},
        "shadowing.sigma_db": {"start": 2, "stop": 8, "step": 0.25},
    }
    scenario = office().set({"sweep": axes})
    script_s = 1000 * seconds(lambda: scripts.office_script(10**6), repeats=10)
    yield (
        "script / whole command, 1,000 points",
        script_s / command_s(scenario, "--jobs", 1),
        ">=",
        20,
    )
    bare_s = command_s(scenario, "--jobs", 1, "--no-report")
    yield "the same with --no-report", script_s / bare_s, ">=", 20
    rows = sim.run(scenario, jobs=1).summary
    script_width = 2 * 1.96 * np.sqrt(rows.outage * (1 - rows.outage) / 1e6)
    yield (
        "widest interval / the script's",
        max((rows.outage_hi - rows.outage_lo) / script_width),
        "<=",
        1,
    )


def rare():
    script_s = seconds(lambda: scripts.office_script(10**7))
    rayleigh = exact.office_mean(lambda d: exact.faded_failure(141.05 - exact.loss_db(d), 4))
    for name, scenario, truth in (
        ("3.5e-8", office(-120), exact.office_outage(-120)),
        ("Rayleigh 1e-6", office(-155.35, multipath__model="rayleigh"), rayleigh),
    ):
        error = abs(sim.run(scenario).summary.outage[0] / truth - 1)
        yield f"relative error at {name}", error, "<=", 0.01
        yield f"script at 1e7 links / {name}", script_s / run_s(scenario, jobs=None), ">=", 1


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
        with tempfile.TemporaryDirectory() as out:
            one, ten = (
                run_s(scenario(n), repeats=2, out=out, force=True, report=False) for n in (1, 10)
            )
        yield f"time for ten times the {name}", ten / one, "<=", 11


def startup():
    pandas_s = seconds(lambda: call(sys.executable, "-c", "import pandas"), repeats=5)
    yield (
        "--help / importing pandas",
        seconds(lambda: call(*COMMAND, "--help"), 5) / pandas_s,
        "<=",
        1,
    )


def channels():
    model, rakes = RAY_MODELS["tg3a-cm3"], [Rake(Band(*BAND_MHZ), 16)]
    rays_s = seconds(lambda: [draw_batch(model, 1, b) for b in range(16)], 5) / 16
    both_s = (
        seconds(lambda: [rake_energies(draw_batch(model, 1, b), rakes) for b in range(16)], 5) / 16
    )
    each = list(draw_batch(model, 1, 0).blocks(1))
    assert len(each) == BATCH
    exact_s = seconds(
        lambda: [exact.sinc_taps(r.delay_ns, r.gain, *BAND_MHZ, skirt=8) for r in each]
    )
    yield "exact sinc sum / CM3 generated and captured", exact_s / both_s, ">=", 5
    yield "generated and captured / generated", both_s / rays_s, "<=", 4


def walls():
    def plan(count):
        rng = np.random.default_rng(2)
        start_m = rng.uniform(0, [40, 25], (count, 2))
        rows = np.column_stack([start_m, start_m + rng.uniform(-6, 6, (count, 2)), np.ones(count)])
        listed = [{"from_m": r[:2], "to_m": r[2:4], "loss_db": r[4]} for r in rows.tolist()]
        settings = {"geometry.walls": listed, "geometry.min_anchors": 3, "run.links": 1e5}
        return rows, room(geometry__tx__positions_m=ANCHORS_M).set(settings)

    rows, scenario = plan(200)
    loop_s = seconds(lambda: scripts.wall_loop(ANCHORS_M, rows, 10**5))
    for method in ("plain", "conditional"):
        whole_s = run_s(scenario.set({"run.method": method}))
        yield f"wall loop / whole run, {method}", loop_s / whole_s, ">=", 3
    yield (
        "peak memory for ten times the walls",
        peak_mb(plan(2000)[1]) / peak_mb(scenario),
        "<=",
        1.3,
    )


def proposals():
    yield (
        "seconds for `run proposals`",
        command_s(sim.Scenario.load("proposals"), repeats=1),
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

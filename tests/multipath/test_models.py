import numpy as np
import pandas as pd
import pytest

import sim
from sim.multipath import RAY_MODELS
from sim.multipath.rays import draw_batch, join
from sim.radio.rake import Rake, rake_energies
from sim.units import Band
from tests.support.cases import link


def draw(name, batches):
    return join([draw_batch(RAY_MODELS[name], 7, batch) for batch in range(batches)])


def assert_agrees(ours, reference):
    """Within four standard errors of the difference of the two means."""
    error = np.hypot(reference["standard_error"], ours.std() / np.sqrt(len(ours)))
    assert ours.mean() == pytest.approx(reference["mean"], abs=4 * error + 1e-9)


@pytest.mark.parametrize("name", RAY_MODELS)
def test_every_model_gives_unit_energy_from_delay_zero(name):
    rays = draw(name, 1)
    assert rays.total(rays.power) == pytest.approx(1)
    assert (np.minimum.reduceat(rays.delay_ns, rays.starts) == 0).all()
    assert (rays.gain == draw(name, 1).gain).all()


@pytest.mark.parametrize("name", RAY_MODELS)
def test_against_the_committees_generators(name, data):
    rays = draw(name, 8)
    delays = pd.read_csv(data / "reference" / "delay_statistics.csv", index_col=[0, 1])
    mean_ns, rms_ns = rays.delay_moments_ns()
    assert_agrees(mean_ns, delays.loc[name, "mean_excess_delay_ns"])
    assert_agrees(rms_ns, delays.loc[name, "rms_delay_ns"])
    assert_agrees(rays.counts, delays.loc[name, "ray_count"])
    captures = pd.read_csv(data / "reference" / "rake_capture.csv")
    for _, r in captures[captures.model == name].iterrows():
        fingers = None if r.fingers == "all" else int(r.fingers)
        rake = Rake(Band(r.band_low_mhz, r.band_high_mhz), fingers, r.selection)
        assert_agrees(rake_energies(rays, [rake])[0][0], r)


@pytest.mark.parametrize(("model", "published_ns"), [(1, 5), (2, 8), (3, 15), (4, 25)])
def test_published_delay_spreads(model, published_ns):
    assert sim.channel(f"tg3a-cm{model}", realisations=300).rms_delay_ns == pytest.approx(
        published_ns, abs=1.2
    )


def test_stretching_a_table_stretches_the_delays():
    table = RAY_MODELS["tg3a-cm2"].parameters
    slow = {k: v / 2 if "rate" in k else 2 * v for k, v in table.items() if k.endswith("_ns")}
    usual, stretched = (sim.channel("tg3a-cm2", realisations=50, parameters=p) for p in ({}, slow))
    assert stretched.rms_delay_ns == pytest.approx(2 * usual.rms_delay_ns)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ray_decay": 3}, "ray_decay_ns"),
        ({"ray_decay_ns": -1}, "above 0"),
        ({"ray_rate_per_ns": 2e9}, "per ns"),
    ],
)
def test_bad_parameters(changes, message):
    with pytest.raises(sim.InputError, match=message):
        sim.run(link(5, multipath={"model": "tg3a-cm1", "parameters": changes}))

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import io, stats

import sim
from tests.support import exact
from tests.support.cases import BAND_MHZ, link

DELAY_NS = np.array([0, 0.7, 3.1, 9.4])
GAIN = np.array([1, -0.8, 0.5j, 0.3 - 0.2j])


def captured(summary, fingers="all"):
    return summary.capture.query("selection == 'strongest' and fingers == @fingers")["mean"].item()


def expected_capture(gain, carrier_mhz):
    taps = exact.sinc_taps(DELAY_NS, gain / np.linalg.norm(gain), *BAND_MHZ, carrier_mhz)[0]
    return pytest.approx((taps.max(), taps.sum()), rel=3e-3)


def table(path, header, *columns):
    path.write_text(
        "\n".join([header, *(",".join(map(str, r)) for r in zip(*columns, strict=True))])
    )
    return path


@pytest.mark.parametrize(
    ("name", "count", "rms_ns"),
    [
        ("tg3a/tg3a_cm1_imr.mat", 20, 4.898),
        ("tg3a/tg3a_cm1_imr.csv", 20, 4.898),
        ("nist-qd/LectureRoom_qdOutput.json", 2, 5.422),
        ("sionna/street_canyon_6p49GHz.npz", 6, 6.961),
    ],
)
def test_public_ray_files_by_their_content(data, tmp_path, name, count, rms_ns):
    (tmp_path / "nameless").write_bytes((data / "channels" / name).read_bytes())
    summary = sim.channel(tmp_path / "nameless")
    assert (summary.realisations, summary.rms_delay_ns) == (count, pytest.approx(rms_ns, abs=6e-4))


def test_public_profiles_and_measurements(data):
    folder = data / "channels"
    assert sim.channel(folder / "tdl/TDL-A.json", delay_spread_ns=30).rms_delay_ns == pytest.approx(
        30, rel=1e-3
    )
    logs = sim.channel(str(folder / "decaranging/*.log"))
    assert (logs.realisations, captured(logs)) == (40, pytest.approx(1, abs=1e-3))
    assert logs.profile.delay_ns.min() > -20  # one frame of 1.log has a stray sample 500 ns early
    sweep = np.loadtxt(folder / "touchstone/nominal_converted.s2p", comments=["!", "#"])
    power = sweep[:, 3] ** 2 + sweep[:, 4] ** 2
    top = sim.channel(folder / "touchstone/nominal_converted.s2p", band_mhz=(29000, 29500))
    assert captured(top) == pytest.approx(power[sweep[:, 0] >= 29].mean() / power.mean(), rel=0.01)
    for name, band in (
        ("decaranging/1.log", (6000, 7000)),
        ("touchstone/nominal_converted.s2p", BAND_MHZ),
    ):
        with pytest.raises(sim.InputError, match="measured band"):
            sim.run(link(5, multipath__file=folder / name, radio__band_mhz=band))


@pytest.mark.parametrize(
    "name",
    ["tg3a/tg3a_cm1_imr.mat", "tg3a/tg3a_cm1_imr.csv", "nist-qd/LectureRoom_qdOutput.json",
     "sionna/street_canyon_6p49GHz.npz", "decaranging/1.log", "touchstone/nominal_converted.s2p"],
)  # fmt: skip
def test_truncated_public_files(data, tmp_path, name):
    whole, cut = (data / "channels" / name).read_bytes(), tmp_path / name.partition("/")[2]
    cut.write_bytes(whole[: len(whole) * 5 // 8])
    with pytest.raises(sim.InputError, match=f"{cut.name}.*truncated"):
        sim.channel(cut)


def test_each_format_holds_its_own_carrier(tmp_path):
    f0, signed = sum(BAND_MHZ) / 2, GAIN.real + GAIN.imag
    np.savez(
        tmp_path / "sionna.npz",
        a=1e-4 * GAIN.reshape(1, 1, 1, 1, 4, 1),
        tau=(DELAY_NS + 30).reshape(1, 1, 4) / 1e9,
    )
    rays = {
        "Delay": [DELAY_NS / 1e9],
        "Gain": [20 * np.log10(abs(GAIN)) - 90],
        "Phase": [np.angle(GAIN)],
    }
    (tmp_path / "nist.json").write_text(
        json.dumps({k: np.array(v).tolist() for k, v in rays.items()})
    )
    io.savemat(tmp_path / "committee.mat", {"t_ct": DELAY_NS[:, None], "h_ct": signed[:, None]})
    table(tmp_path / "complex.csv", "delay_us,re,im", DELAY_NS / 1e3, GAIN.real, GAIN.imag)
    table(
        tmp_path / "polar.csv",
        "Delay (ps),Power (dBm),Phase (°)",
        DELAY_NS * 1e3,
        rays["Gain"][0],
        np.angle(GAIN, True),
    )
    table(tmp_path / "signed.csv", "delay_ns,amplitude", DELAY_NS, signed)
    for name, options, gain, carrier_mhz in (
        ("sionna.npz", {}, GAIN, f0),
        ("sionna.npz", {"carrier_mhz": 6000}, GAIN, 6000),
        ("nist.json", {}, GAIN, 0),
        ("committee.mat", {}, signed, 0),
        ("complex.csv", {}, GAIN, f0),
        ("polar.csv", {}, GAIN, f0),
        ("signed.csv", {}, signed, 0),
    ):
        summary = sim.channel(tmp_path / name, **options)
        assert (captured(summary, "1"), captured(summary)) == expected_capture(gain, carrier_mhz), (
            name
        )


def test_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["t_ct"] = np.array([DELAY_NS, 2 * DELAY_NS])
        file["h_ct"] = np.array([GAIN, GAIN]).view([("real", float), ("imag", float)])
        file["np"] = [[4], [1]]
    summary = sim.channel(tmp_path / "new.mat")
    assert (summary.realisations, summary.rays) == (2, 2.5)


def gains(path, **multipath):
    scenario = link(5, multipath={"file": path} | multipath, run={"links": 1, "save_links": 2e5})
    narrow = scenario.set({"radio.bandwidth_mhz": 0.1})
    return 10 ** (sim.run(narrow).links.multipath_gain_db.unique() / 10)


def test_a_profile_fades_as_rayleigh_or_rice_and_powers_only_turn(tmp_path):
    rayleigh = table(tmp_path / "a.csv", "delay_ns,power_db", [0, 5], [-20, -23])
    rice = table(tmp_path / "b.csv", "delay_ns,power,specular", [0, 5], [4, 1], [1, 0])
    turning = table(tmp_path / "c.csv", "realisation,delay_ns,power", [1, 1], [0, 5], [1, 1])
    for path, power in (
        (rayleigh, stats.expon),
        (rice, stats.ncx2(2, 8, scale=0.1)),
        (turning, stats.arcsine(0, 2)),
    ):
        assert stats.kstest(gains(path, realisations=2000), power.cdf).pvalue > 1e-3


def test_normalising(tmp_path):
    path = table(
        tmp_path / "a.csv", "realisation,delay_ns,re,im", [1, 2], [0, 0], [1e-4, 3e-4], [0, 0]
    )
    with pytest.warns(sim.UwbsimWarning, match="2 realisations.*Removed a mean level of -73.0 dB"):
        assert gains(path) == pytest.approx(1)
    assert sorted(gains(path, normalise="ensemble")) == pytest.approx([0.2, 1.8])
    with pytest.warns(sim.UwbsimWarning, match="counted twice"):
        assert sorted(gains(path, normalise="none")) == pytest.approx([1e-8, 9e-8])


@pytest.mark.parametrize("axis", [0, 1])
def test_oversampled_responses_in_noise(tmp_path, axis):
    rng, time_ns = np.random.default_rng(1), np.arange(1000) * 500 / 499.2
    clean = np.sinc((time_ns[:, None] - 300 - DELAY_NS) * 0.4992) @ GAIN
    noisy = clean + 0.02 * rng.standard_normal((30, 2000)).view(complex)
    np.save(tmp_path / "cir.npy", noisy if axis else noisy.T)
    options = {"sample_step_ns": 500 / 499.2, "delay_axis": axis, "measured_bandwidth_mhz": 499.2}
    with pytest.warns(sim.UwbsimWarning, match="kept the delays"):
        summary = sim.channel(tmp_path / "cir.npy", **options)
    energy_db = 10 * np.log10(
        exact.sinc_taps(DELAY_NS, GAIN, *BAND_MHZ, sum(BAND_MHZ) / 2)[0].sum()
    )
    # Two samples a cycle of the band double H.
    assert summary.level_db == pytest.approx(energy_db + 6.02, abs=0.2)
    assert summary.rms_delay_ns < 5
    assert captured(summary) == pytest.approx(1, abs=1e-3)


def test_a_touchstone_sweep_of_known_rays(tmp_path):
    pytest.importorskip("skrf")
    mhz = np.linspace(6000, 8000, 800)
    response = np.exp(-2e-3j * np.pi * mhz[:, None] * (DELAY_NS + 20)) @ GAIN
    rows = [f"{f} 0 0 {h.real} {h.imag} 0 0 0 0" for f, h in zip(mhz, response, strict=True)]
    (tmp_path / "vna.txt").write_text("\n".join(["# MHz S RI R 50", *rows]))
    power = np.abs(response) ** 2
    expected = power[(mhz >= 6240) & (mhz <= 6739.2)].mean() / power.mean()
    assert captured(sim.channel(tmp_path / "vna.txt", band_mhz=BAND_MHZ)) == pytest.approx(
        expected, rel=0.02
    )


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("source", ["tg3a-cm1", "tg4a-cm1", "profile", "samples"])
def test_an_export_reads_back_the_same(tmp_path, source, ending):
    options = {"realisations": 20}
    if source == "profile":
        source, options = (
            table(tmp_path / "p.csv", "delay_ns,power,specular", [0, 5], [4, 1], [1, 0]),
            {},
        )
    elif source == "samples":
        source, options = tmp_path / "s.npy", {"sample_step_ns": 1, "measured_bandwidth_mhz": 500}
        np.save(source, GAIN)
    first = sim.channel(source, **options)
    first.export(tmp_path / f"out.{ending}")
    second = sim.channel(tmp_path / f"out.{ending}")
    assert (second.realisations, second.level_db) == pytest.approx(
        (first.realisations, first.level_db), abs=1e-6
    )
    assert second.capture["mean"].to_numpy() == pytest.approx(
        first.capture["mean"].to_numpy(), rel=1e-5
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("delay,power_db\n0,0\n5,-3\n", "names no unit"),
        ("Delays,power_db\n0,0\n5e-9,-3\n", "names no unit"),
        ("delay_ns,amplitude\n0,-60\n5,-63\n", "amplitude_db"),
        ("0,1\n5,0.5\n", "unit of the delays"),
        ("delay_ns,power_db\n0,0\n5e-9,-3\n", "Check their unit"),
        ("delay_s,power_db\n0,0\n50,-3\n", "Check their unit"),
        ("delay_ns,power\n0,0\n5,-3\n", "line 3.*power_db"),
        ("delay_ns,gain\n0,1\n5,0.5\n", "amplitude or a power"),
        ("delay_ns,power,phase\n0,1,0\n5,1,90\n", "phase_deg"),
        ("delay_ns,re,im\n0,1,0\n5,NaN,0\n", "line 3, column 're'.*NaN"),
        ("realisation,delay_ns,amplitude\n1,0,1\n2,0,0\n", "realisation 2 has no energy"),
        ("run,delay_ns,power\n1,0,1\n2,0,1\n3,0,1\n", "several realisations"),
        ('{"delays": [0, 1], "powers": [0, -3], "scale_delays": true}', "delay_spread_ns"),
    ],
)
def test_bad_tables(tmp_path, content, message):
    (tmp_path / "bad.csv").write_text(content)
    with pytest.raises(sim.InputError, match=f"bad.csv.*{message}"):
        sim.channel(tmp_path / "bad.csv")


def test_nothing_is_unpickled(tmp_path, monkeypatch):
    np.save(tmp_path / "objects.npy", np.array([{}, {}]), allow_pickle=True)
    np.savez(tmp_path / "objects.npz", a=np.array([{}, {}]), tau=np.zeros(2))
    (tmp_path / "sweep.s2p").write_bytes(pickle.dumps([1, 2]))
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *a, **k: pytest.fail("unpickled"))
    for path in tmp_path.iterdir():
        with pytest.raises(sim.InputError, match="never loaded"):
            sim.channel(path, sample_step_ns=1)


@pytest.mark.parametrize(
    ("options", "message"), [({}, "sample_step_ns"), ({"sample_step_ns": 1}, "delay_axis")]
)
def test_a_matrix_needs_its_step_and_axis(tmp_path, options, message):
    np.save(tmp_path / "cir.npy", np.ones((3, 5), complex))
    with pytest.raises(sim.InputError, match=message):
        sim.channel(tmp_path / "cir.npy", **options)


def sampled_and_exact(tmp_path, model, width_mhz, oversampling, length, noise=0.0):
    """Write a model's rays, and the same rays as band-limited samples with a long lead-in."""
    sim.channel(model, realisations=12).export(tmp_path / "rays.parquet")
    rays, step_ns = pd.read_parquet(tmp_path / "rays.parquet"), 1e3 / width_mhz / oversampling
    rows = []
    for _, one in rays.groupby("realisation"):
        gain = (one.re + 1j * one.im) * np.exp(-2j * np.pi * 3.96 * one.delay_ns)
        cells = (
            np.arange(length)[:, None] / oversampling - 150
        ) - one.delay_ns.to_numpy() * width_mhz / 1e3
        rows.append(np.sinc(cells) @ gain.to_numpy())
    scatter = np.random.default_rng(0).standard_normal((12, 2 * length)).view(complex)
    np.save(tmp_path / "samples.npy", np.array(rows) + noise * scatter)
    options = {"sample_step_ns": step_ns, "delay_axis": 1, "measured_bandwidth_mhz": width_mhz}
    return {"file": tmp_path / "samples.npy"} | options, {"file": tmp_path / "rays.parquet"}


@pytest.mark.parametrize(("oversampling", "noise"), [(1, 0), (1, 1e-4), (1, 2e-3), (3, 0)])
@pytest.mark.parametrize(
    "radio",
    [
        {"preset": "mb-ofdm-200"},
        {"preset": "impulse-radio-28", "finger_selection": "first", "fingers": 64},
    ],
)
def test_samples_give_what_their_rays_give_however_clean(tmp_path, radio, oversampling, noise):
    both = sampled_and_exact(tmp_path, "tg3a-cm3", 1584, oversampling, 700 * oversampling, noise)
    samples, rays = (
        sim.budget({"radio": radio, "multipath": m, "shadowing.sigma_db": 3}) for m in both
    )
    # Samples are scaled to unit energy in the band, and rays are not: that differs by about 0.3 dB.
    assert samples.fade_margin_db[0] == pytest.approx(rays.fade_margin_db[0], abs=0.6)


def test_a_slow_tail_is_not_taken_for_noise(tmp_path):
    scatter = np.random.default_rng(0).standard_normal((100, 256)).view(complex)
    np.save(tmp_path / "tail.npy", scatter * np.exp(-np.arange(128) / 85))
    assert sim.channel(tmp_path / "tail.npy", sample_step_ns=2, delay_axis=1).rays == 128


def test_a_column_that_is_not_used_is_named(tmp_path):
    with pytest.warns(sim.UwbsimWarning, match="ignored 'run'.*'realisation'"):
        sim.channel(table(tmp_path / "a.csv", "run,delay_ns,power_db", [1, 2], [0, 40], [0, 0]))

import numpy as np
import pytest

from tests import validation
from tests.support.cases import row


@pytest.mark.parametrize("group", validation.GROUPS)
def test_reference_values(group):
    checks = list(group())
    assert checks
    assert [c for c in checks if not abs(c[2] - c[1]) <= c[3]] == []


@pytest.mark.parametrize("name", validation.STATISTICS)
def test_plain_sampling_meets_the_references_too(name):
    scenario, outage, coverage, _ = validation.STATISTICS[name]
    r = row(scenario.set({"run.method": "plain"}))
    for ours, share in ((r.outage, outage), (r.coverage, coverage)):
        assert ours == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 1e6) + 5e-5)
    assert r.links == 1_000_000
    assert r.outage_hi > 0

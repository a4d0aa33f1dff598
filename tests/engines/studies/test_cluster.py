import socket

import numpy as np
import pytest
from dask_cluster import LOOPBACK, cluster
from study_sites import leaking_strip

from aquiscreen.engines.errors import AquiscreenError, Cancelled, InputError
from aquiscreen.engines.studies import cluster as module
from aquiscreen.engines.studies.best_sites import best_sites
from aquiscreen.engines.studies.calibration import Observation, Unknown, calibrate
from aquiscreen.engines.studies.cluster import connect
from aquiscreen.engines.studies.ensemble import run_ensemble
from aquiscreen.engines.studies.footprint import Pond
from aquiscreen.engines.studies.random_field import RandomField
from aquiscreen.engines.studies.ranges import Range
from aquiscreen.engines.studies.siting import siting_map

pytest.importorskip("distributed")


def ensemble(**options):
    ranges = [Range("conductivity", 5, 20, "log-uniform"), Range("porosity", 0.1, 0.3)]
    found = run_ensemble(
        leaking_strip(), [100, 300], ranges, 10, 1.5, field=RandomField(1, 30), steady=True, **options
    )
    assert not found.failures
    return found.probability, found.areas, found.spreads[0].percentiles, found.spreads[0].peaks


def other_studies(executor):
    model = leaking_strip()
    siting = siting_map(model, Pond(400, 0.1), 200, executor=executor)
    point = Observation("P", 55, 15, 30.4, np.array([17]), np.ones(1))
    fitted = calibrate(model, [point], [Unknown("recharge", np.arange(36))], executor=executor)
    return siting.impact, best_sites(siting, 1, executor=executor).sites[0].forward.impact, fitted.head


def assert_same(found, expected):
    for one, other in zip(found, expected):
        np.testing.assert_array_equal(one, other)


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(tmp_path):
    local = ensemble()
    assert 0 < local[0].mean() < 1
    with cluster(tmp_path) as running, connect(running.address) as executor:
        assert executor.capacity == 2
        assert_same(ensemble(executor=executor), local)
        assert_same(other_studies(executor), other_studies(None))
        killed_at = []

        def kill_a_worker(fraction):
            if fraction > 0.15 and not killed_at:
                killed_at.append(fraction)
                running.workers[0].kill()

        assert_same(ensemble(executor=executor, progress=kill_a_worker), local)
        assert killed_at[0] < 0.8
        assert running.workers[0].poll() is not None

        def cancel(fraction):
            if fraction:
                raise Cancelled

        with pytest.raises(Cancelled):
            ensemble(executor=executor, progress=cancel)
        with pytest.raises(AquiscreenError, match="scheduler is up"):
            ensemble(executor=executor, progress=lambda fraction: fraction and running.scheduler.kill())


@pytest.mark.parametrize(
    ("installed", "message"), [(False, "cannot load Aquiscreen"), (True, "has no workers")]
)
def test_a_cluster_that_cannot_work_is_explained(tmp_path, monkeypatch, installed, message):
    monkeypatch.setattr(module, "PATIENCE", 2.0)
    with cluster(tmp_path, 0, installed) as running, pytest.raises(AquiscreenError, match=message):
        connect(running.address).__enter__()


def test_a_closed_port_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr(module, "PATIENCE", 0.5)
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))  # ours, and not listening
        address = f"tcp://{LOOPBACK}:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"), connect(address):
            pass


def test_no_address_means_threads():
    with connect(" ") as executor:
        assert executor is None

import datetime
import subprocess
from pathlib import Path

import dask
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Client

import hsSIR
from hsSIR.backends import dask as dask_workers
from tests.clusters import dask_cluster, free_port
from tests.support import COMMAND, LONG, QUICK_FIT, SMALL, refusal, stored, write


@pytest.fixture(scope="module")
def cluster():
    with dask_cluster() as (address, workers, _):
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


def test_workers_need_none_of_the_clients_files(cluster):
    config = {
        "model": ["abm", "ode"],
        "curves": 1,
        "parameters": {"r0": 2, "risk_file": write("r.csv", "risk\n.1\n.6")},
    }
    hsSIR.sweep(config, out="dask", scheduler=cluster[0])
    hsSIR.sweep(config, out="local")
    assert stored("dask") == stored("local")


@pytest.mark.slow
def test_a_sweep_grows_and_a_fit_runs_as_they_do_locally(cluster):
    hsSIR.sweep(SMALL | {"replicates": 700}, out="dask")
    hsSIR.sweep(SMALL, out="dask", scheduler=cluster[0], extend=True)
    hsSIR.sweep(SMALL, out="local")
    assert hsSIR.load("dask").equals(hsSIR.load("local"))
    assert hsSIR.fit(QUICK_FIT, scheduler=cluster[0]).posterior.equals(hsSIR.fit(QUICK_FIT, jobs=1).posterior)


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "__version__", "0.0")
    with pytest.raises(hsSIR.RunError, match="Install the same on both"):
        hsSIR.sweep(SMALL, out="dask", scheduler=cluster[0])


@pytest.mark.slow
def test_a_sweep_survives_the_loss_of_a_worker(cluster, long_sweep):
    address, (victim, _) = cluster
    hsSIR.sweep(LONG, out="dask", scheduler=address, progress=lambda done, total: done > total / 5 and victim.kill())
    assert victim.wait(10) == -9
    assert stored("dask") == long_sweep


def test_a_scheduler_that_is_not_there_is_reported_before_anything_is_written(monkeypatch):
    monkeypatch.setattr(dask_workers, "_CONNECT_SECONDS", 0.5)
    with pytest.raises(hsSIR.RunError, match="no Dask scheduler answers"):
        hsSIR.sweep(SMALL, out="dask", scheduler=f"tcp://127.0.0.1:{free_port()}")
    assert "not an address" in refusal(hsSIR.sweep, SMALL, out="dask", scheduler="nonsense://127.0.0.1")
    assert not Path("dask").exists()


@pytest.mark.slow
def test_waiting_for_workers_is_announced_and_a_lost_scheduler_is_no_traceback():
    with dask_cluster(workers=0) as (address, _, scheduler):
        command = [*COMMAND, "sweep", write("small.yaml", SMALL), "--scheduler", address]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sweep:
            first = sweep.stderr.readline()
            scheduler.kill()
            rest = sweep.communicate(timeout=90)[1]
    assert "has no workers" in first
    assert (sweep.returncode, "scheduler was lost" in rest, "Traceback" in rest) == (1, True, False)


def self_signed(name):
    """A file with a new key and its certificate."""
    key, subject = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={name}")
    now, day, pem = datetime.datetime.now(datetime.UTC), datetime.timedelta(1), serialization.Encoding.PEM
    signed = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day).sign(
        key, hashes.SHA256()
    )
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return str(Path(write(f"{name}.pem", secret + signed.public_bytes(pem))).absolute())


def trusting(certificate):
    return dask.config.set(
        {f"distributed.comm.tls.{key}": certificate for key in ("ca-file", "client.cert", "client.key")}
    )


@pytest.mark.slow
def test_tls_works_and_each_mistake_in_it_gets_its_own_advice(monkeypatch):
    with dask_cluster(1, ours := self_signed("ours")) as (address, _, _):
        with trusting(ours):
            assert hsSIR.sweep(SMALL, out="secure", scheduler=address).parts_run
        monkeypatch.setattr(dask_workers, "_CONNECT_SECONDS", 1)
        plain = address.replace("tls", "tcp")
        assert "needs TLS certificates" in refusal(hsSIR.sweep, SMALL, scheduler=address)
        with trusting(self_signed("other")), pytest.raises(hsSIR.RunError, match="TLS handshake"):
            hsSIR.sweep(SMALL, scheduler=address)
        with pytest.raises(hsSIR.RunError, match="write tls://"):
            hsSIR.sweep(SMALL, scheduler=plain)
        with trusting(ours), dask.config.set({"distributed.comm.require-encryption": True}):
            assert "requires encryption" in refusal(hsSIR.sweep, SMALL, scheduler=plain)

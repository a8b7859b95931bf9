"""Interruptions, and the places where a batch can run."""

import os
import socket
import sys
from concurrent.futures import Executor, Future
from dataclasses import replace
from pathlib import Path

import pytest

from tests.batch.files import QUICK, batch, book_of, names_in_folder, totals, write
from xlreserve import InputError
from xlreserve.batch import workers
from xlreserve.batch.job import plan, value_one
from xlreserve.batch.running import open_batch, value_the_rest
from xlreserve.data.grid import Grid
from xlreserve.data.progress import reporting_to


@pytest.fixture
def undisturbed():
    """The table of twelve triangles, one of them bad, from one process. The bootstrap's figures are all simulated."""
    rows = book_of(12)
    rows[-1][4] = "lost"
    write(rows)
    assert batch(model="ODP_BOOT", output="plain.xlsx") == 3
    return Path("plain.csv").read_bytes()


@pytest.fixture
def valued(monkeypatch):
    """The triangles valued in this process. Ctrl+C is pressed once, during the third."""
    grids = []

    def interrupted(job, grid):
        grids.append(grid)
        if len(grids) == 3:
            raise KeyboardInterrupt
        return value_one(job, grid)

    monkeypatch.setattr(workers, "value_one", interrupted)
    return grids


def test_an_interrupted_run_resumes_where_it_stopped(undisturbed, valued, capsys):
    assert batch(model="ODP_BOOT") == 130
    assert not Path("out.csv").exists() and not Path("out.xlsx").exists()
    assert batch(model="ODP_BOOT") == 3
    assert "Resuming: 2 of 12" in capsys.readouterr().out
    assert len(valued) == 12 + 1
    assert Path("out.csv").read_bytes() == undisturbed
    assert not list(Path().glob("*.progress"))


@pytest.mark.parametrize("change", [{"options": f"{QUICK}; seed=2"}, {"model": "CL_FIT"}, {"by": ["company"]}, {}])
def test_another_run_does_not_take_up_its_results(change, valued):
    write(book_of(3))
    batch()
    if not change:
        write(book_of(3)[::-1])
    assert batch(**change) == 0
    assert len(valued) == 3 + 3


def test_a_workbook_that_cannot_be_written_loses_no_work(valued, monkeypatch, capsys):
    def locked(draft, target, replace=Path.replace):
        if target.name == "open.xlsx":
            raise PermissionError(13, "Permission denied")
        replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    write(book_of(2))
    assert batch(output="open.xlsx") == 1
    assert "open in Excel" in capsys.readouterr().err
    assert batch() == 0
    assert len(valued) == len(totals()) == 2


def test_a_progress_file_that_is_in_use_or_damaged(capsys):
    write(book_of(1))
    with open_batch(Path("book.csv"), ["line", "company"], plan("MACK_FIT", QUICK), Path()):
        (progress,) = Path().glob("*.progress")
        assert batch() == 1
    assert "already running" in capsys.readouterr().err
    progress.write_bytes(b"damaged " * 100)
    assert batch() == 1
    assert "Delete it" in capsys.readouterr().err


def test_progress_counts_triangles_and_not_a_models_own_steps():
    write(book_of(2))
    heard = []
    with (
        open_batch(Path("book.csv"), ["company"], plan("ODP_BOOT", QUICK), Path()) as opened,
        reporting_to(lambda *steps: heard.append(steps)),
    ):
        value_the_rest(opened, 1, None)
    assert heard == [(0, 2), (1, 2), (2, 2)]


def test_several_processes_give_the_same_table(undisturbed):
    assert batch("--workers", "2", model="ODP_BOOT") == 3
    assert Path("out.csv").read_bytes() == undisturbed


def test_triangles_are_read_only_as_workers_need_them(monkeypatch):
    pending, most = [], []

    class Idle(Executor):
        def submit(self, *_):
            pending.append(Future())
            most.append(len(pending))
            return pending[-1]

    monkeypatch.setattr(workers, "wait", lambda *_, **__: pending.pop().set_result("outcome"))
    done = {}
    workers._share(Idle(), 2, None, ((n, None) for n in range(100)), done.__setitem__, "")
    assert len(done) == 100 and max(most) < 10


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_stops_the_run_with_a_remedy():
    with pytest.raises(InputError, match=r"smaller number.*resumes"):
        workers.value_locally(plan("CL_FIT", None), [(1, Fatal())], print, 2)


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(InputError, match="Install the same on both"):
        value_one(replace(plan("CL_FIT", None), version="0.0.0"), Grid(()))


def test_a_dask_cluster_gives_the_same_table(undisturbed):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "scheduler_port": 0}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=2, processes=False, **local) as cluster:
        assert batch("--scheduler", cluster.scheduler_address, model="ODP_BOOT") == 3
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 12
    assert Path("out.csv").read_bytes() == undisturbed


def test_a_scheduler_that_does_not_answer(monkeypatch, capsys):
    monkeypatch.setattr(workers, "PATIENCE", 0.2)
    write(book_of(1))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert batch("--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}") == 1
    assert "No Dask scheduler answers" in capsys.readouterr().err
    assert "out.csv" not in names_in_folder()


def test_a_scheduler_without_dask_names_the_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    write(book_of(1))
    assert batch("--scheduler", "unused") == 1
    assert "xlreserve[dask]" in capsys.readouterr().err

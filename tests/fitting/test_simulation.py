"""Simulation in blocks."""

import numpy as np
import pytest

from xlreserve.data.progress import reporting_to
from xlreserve.fitting import simulation


def uniform_draws(count, seed=1):
    return simulation.draw_all(count, seed, 2, 100, lambda generator, size: generator.random((2, size)))


@pytest.mark.parametrize("count", [2, 500, 1234])
def test_every_draw_is_made_and_no_block_repeats_another(count):
    draws = uniform_draws(count)
    assert draws.shape == (2, count)
    assert len(np.unique(draws)) == draws.size


def test_threads_never_change_the_draws(monkeypatch):
    results = []
    for threads in (1, 4):
        monkeypatch.setattr(simulation, "thread_count", lambda threads=threads: threads)
        results.append(uniform_draws(5000))
    np.testing.assert_array_equal(*results)


def test_a_brief_simulation_begins_as_a_long_one_does():
    """The first runs without threads."""
    np.testing.assert_array_equal(uniform_draws(1000), uniform_draws(5000)[:, :1000])


def test_a_remembered_stage_is_done_once_and_changes_no_draw():
    done = []

    def stage(generator, size):
        done.append(size)
        return generator.standard_gamma(0.5, size)

    def draws(first, rows):
        return simulation.draw_all(1234, 1, rows, 100, lambda own, size: first(own, size) + own.random((rows, size)))

    remembered = simulation.remembering(stage)
    shared = [draws(remembered, rows) for rows in (1, 3)]
    assert sum(done) == 1234
    np.testing.assert_equal(shared, [draws(stage, rows) for rows in (1, 3)])


def test_neighbouring_seeds_share_no_draws():
    assert not np.isin(uniform_draws(2000, seed=1), uniform_draws(2000, seed=2)).any()


def test_progress_rises_to_the_number_of_draws():
    heard = []
    with reporting_to(lambda done, total: heard.append((done, total))):
        uniform_draws(1234)
    assert len(heard) > 1
    assert heard == sorted(heard)
    assert heard[-1] == (1234, 1234)


def test_an_error_in_a_block_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(simulation.in_blocks(5000, 1, 100, lambda _, block: 1 / block.start))


def test_every_block_has_the_same_settings_and_the_caller_keeps_its_own():
    before = np.getbufsize()
    with np.errstate(divide="raise"):
        settings = list(simulation.in_blocks(2000, 1, 100, lambda *_: (np.geterr()["divide"], np.getbufsize())))
        assert np.getbufsize() == before
    assert len(settings) > 1
    assert len(set(settings)) == 1

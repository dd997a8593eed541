"""The process is left as it was found, also by analyses in the user's own threads."""

import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mdacorr._support.blas import single_threaded_blas
from mdacorr._support.locks import claim_directory
from mdacorr._support.messages import filtering
from mdacorr.plotting.catalogue import Drawing


def state():
    counts = [library["num_threads"] for library in threadpool_info()]
    return counts, list(warnings.filters), matplotlib.rcParams["svg.fonttype"]


@pytest.mark.parametrize(
    "context",
    [single_threaded_blas, lambda: filtering("ignore"), Drawing(lambda axes: axes, (1, 1)).drawn],
)
def test_overlapping_threads_restore_it(context):
    events = [threading.Event() for _ in range(3)]

    def work(entered, until):
        with context():
            events[entered].set()
            events[until].wait(0.5)
        events[2].set()

    with context():  # which loads its libraries
        pass
    with threadpool_limits(2), ThreadPoolExecutor(2) as pool:
        before, first = state(), pool.submit(work, 0, 1)
        events[0].wait()
        pool.submit(work, 1, 2).result(), first.result()
        assert state() == before


def test_a_filter_leaves_other_threads_their_warnings():
    with pytest.warns(UserWarning) as heard, filtering("ignore"), ThreadPoolExecutor() as pool:
        warnings.warn("ours", stacklevel=1)
        pool.submit(warnings.warn, "theirs").result()
    assert [str(one.message) for one in heard] == ["theirs"]


def test_another_users_dead_lock_does_not_block(tmp_path, monkeypatch):
    (lock := tmp_path / ".output.lock").touch()
    real_open = os.open

    def as_another_user(path, flags, *more, **keywords):
        if path == lock and flags & os.O_RDWR and not flags & os.O_EXCL:
            raise PermissionError(path)
        return real_open(path, flags, *more, **keywords)

    monkeypatch.setattr(os, "open", as_another_user)
    with claim_directory(tmp_path, "output"):
        assert lock.exists()
    assert not lock.exists()


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_lock_that_is_a_link_opens_no_file_to_others(tmp_path):
    (private := tmp_path / "private").touch(0o600)
    (tmp_path / ".output.lock").symlink_to(private)
    with claim_directory(tmp_path, "output"):
        assert private.stat().st_mode & 0o777 == 0o600

import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from texhop._base.running import consume_alongside, notice, parallel, running


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_results_keep_their_order_when_nested(threads):
    with running(threads):
        sums = parallel(lambda n: sum(parallel(int, range(n))), range(30))
    assert sums == [n * (n - 1) // 2 for n in range(30)]


def test_an_error_on_any_thread_reaches_the_caller():
    with running(3), pytest.raises(ZeroDivisionError):
        parallel(lambda n: 1 / (n - 17), range(40))


def test_progress_comes_on_the_calling_thread():
    seen = set()
    with running(4, lambda _: seen.add(threading.current_thread())):
        parallel(lambda n: threading.Event().wait(0.002), range(50), "Working")
    assert seen == {threading.current_thread()}


def test_blas_is_held_to_one_thread_whichever_thread_asks():
    def counts():
        return [info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"]

    def look():
        with running():
            inside.extend(counts())

    inside = []
    with threadpool_limits(3, "blas"):
        before = counts()
        look()
        (thread := threading.Thread(target=look)).start()
        thread.join()
        assert set(before) == {3}
        assert (inside, counts()) == ([1] * 2 * len(before), before)


@pytest.mark.parametrize("threads", [1, 3])
def test_notices_keep_the_order_of_the_items(threads):
    said = []
    with running(threads, notices=said.append):
        parallel(lambda n: (threading.Event().wait(0.001), notice("slow", str(n))), range(20))
    assert [(int(str(each)), each.code) for each in said] == [(n, "slow") for n in range(20)]


def test_an_item_is_consumed_while_the_next_is_made():
    making_second, consumed = threading.Event(), []

    def items():
        yield 1
        making_second.set()
        yield 2

    with running(2):
        consume_alongside(lambda item: consumed.append((item, making_second.wait(30))), items())
        assert consumed == [(1, True), (2, True)]
        with pytest.raises(ZeroDivisionError):
            consume_alongside(lambda item: 1 / item, [1, 0])


def test_ctrl_c_does_not_wait_for_a_thread_that_is_stuck(monkeypatch):
    monkeypatch.setattr("texhop._base.running._SECONDS_TO_STOP", 0.01)
    caller, finished = threading.current_thread(), []
    is_stuck, release = threading.Event(), threading.Event()

    def work(_):
        if threading.current_thread() is caller:
            is_stuck.wait(30)
            raise KeyboardInterrupt
        is_stuck.set()
        finished.append(release.wait(30))

    with running(2), pytest.raises(KeyboardInterrupt):
        parallel(work, range(2))
    assert not finished
    release.set()

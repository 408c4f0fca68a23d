"""Workers: spawned processes, the caller's executor, and Dask."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack

import pandas
import psutil
import pytest

import gdpnet
from gdpnet.parallel import progress
from gdpnet.parallel import workers as parallel
from gdpnet.parallel.workers import Failure, Workers
from tests.studies.plants import wash
from tests.support import run_cli

PRICES = {"fresh.mains.price": [0.5, 1, 2, 4]}

#: No main guard, and a rule and an operator that exist only in the script.
SCRIPT = """
import gdpnet
from gdpnet.disjunctions import Aeration, Operator, register_operator, register_rule
from gdpnet.parallel.workers import Workers

print("started")

@register_rule
class Bubbles(Aeration):
    kind = "bubbles"

register_operator("square", Operator(lambda value: value**2, lambda mean: mean**0.5))
case = gdpnet.Case(
    qualities={"COD": {"unit": "kg/kg"}, "haze": {"mixing": "square"}},
    sources={"used": {"flow": 10, "quality": {"COD": 0.3, "haze": 2}}},
    fresh={"mains": {"price": 1, "quality": {"COD": 0, "haze": 0}}},
    sinks={"washer": {"flow": 8, "max": {"haze": 1}}},
    trains={"pond": {"to": "river", "rules": [Bubbles(quality="COD", limit=0.1, price=1)]}},
    discharges={"river": {}},
)
print(gdpnet.sweep(case, {"fresh.mains.price": [1, 2]}, jobs=2)["cost"].round().tolist())
with Workers("one", jobs=2) as workers:
    (result,) = workers.map(gdpnet.solve, [(case,)])
print(type(result.case.trains["pond"].rules[0]) is Bubbles, bool(gdpnet.verify(result)))
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def test_a_script_without_a_main_guard_and_with_its_own_rules(tmp_path):
    (tmp_path / "study.py").write_text(SCRIPT)
    run = subprocess.run(
        [sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    # The washer takes 2 of the source and 6 fresh; the other 8 need 0.2 of oxygen each, supplied as air.
    costs = [float(round(8000 * (6 * price + 1.6 * 29 / (32 * 0.21)))) for price in (1, 2)]
    assert run.stdout.splitlines() == ["started", str(costs), "True True"], run.stderr


def test_a_worker_that_dies_loses_no_other_task(tmp_path):
    def task(number):
        print("noise on standard output")
        mark = tmp_path / str(number)
        if number == 1 or (number == 2 and not mark.exists()):
            mark.touch()
            os._exit(9)
        return 10 // (number - 3), os.getpid()

    with Workers("test", jobs=2) as workers:
        first, fatal, retried, raised, last = workers.map(task, [(number,) for number in range(5)])
    assert (first[0], retried[0], last[0]) == (-4, -10, 10) and os.getpid() not in (first[1], last[1])
    assert fatal == Failure("the worker died (exit status 9)") and "ZeroDivisionError" in raised.message


#: Two long tasks, each of which leaves its worker's id in the working folder.
BUSY = """
import os, pathlib, signal, time
from gdpnet.parallel.workers import Workers

def task():
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(300)

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with Workers("test", jobs=2, progress=False) as workers:
        workers.map(task, [(), ()])
except KeyboardInterrupt:
    print("interrupted")
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_busy_workers_end_with_their_parent(ending, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", BUSY], cwd=tmp_path, start_new_session=True, **pipes
    ) as study:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            os.killpg(study.pid, getattr(signal, ending))
            study.wait(60)
            wait_for(lambda: all(has_ended(int(path.stem)) for path in tmp_path.glob("*.pid")))
        finally:
            study.kill()
        if ending == "SIGINT":
            assert study.communicate(timeout=60) == ("interrupted\n", "")


def test_a_process_that_may_have_no_children_works_alone(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with Workers("test", jobs=2) as workers:
        assert workers.map(os.getpid, [(), ()]) == [os.getpid()] * 2


def test_by_default_a_study_moves_to_processes_once_it_proves_long(monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "_cores", lambda: 2)
    monkeypatch.setattr(parallel, "HEAD_START", 1000)
    with Workers("test") as workers:
        assert workers.map(os.getpid, [(), ()]) == [os.getpid()] * 2
    monkeypatch.setattr(parallel, "HEAD_START", 0)
    here, mark = os.getpid(), tmp_path / "elsewhere"

    def long_here():
        if os.getpid() != here:
            mark.touch()
        while not mark.exists():
            time.sleep(0.01)
        return os.getpid()

    with Workers("test") as workers:
        assert set(workers.map(long_here, [(), ()])) - {here} and mark.exists()


def test_more_tasks_than_an_executor_holds_at_once(monkeypatch):
    monkeypatch.setattr(parallel, "IN_FLIGHT", 3)
    with ThreadPoolExecutor(2) as executor, Workers("test", executor=executor) as workers:
        assert workers.map(abs, [(-number,) for number in range(20)]) == list(range(20))


def test_what_cannot_travel_is_done_here():
    with Workers("test", jobs=2) as workers:
        assert workers.map(lambda lock: lock.locked(), [(threading.Lock(),)]) == [False]


def test_the_callers_executor_gives_the_serial_results_and_stays_open():
    with ThreadPoolExecutor(2) as executor:
        for study, arguments in ((gdpnet.sweep, (wash(), PRICES)), (gdpnet.sites, ("siting-1",))):
            pandas.testing.assert_frame_equal(study(*arguments, executor=executor), study(*arguments, jobs=1))
        fronts = [gdpnet.pareto(wash(), points=4, **where) for where in ({"executor": executor}, {"jobs": 1})]
        assert fronts[0].rows() == fronts[1].rows()


def test_a_broken_executor_loses_nothing():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        executor.submit(os._exit, 1)
        with Workers("test", executor=executor) as workers:
            assert workers.map(abs, [(-1,), (-2,)]) == [1, 2]


def test_a_long_run_shows_progress_on_standard_error(monkeypatch, capsys):
    with Workers("short", jobs=1) as workers:
        workers.map(abs, [(1,)])
    monkeypatch.setattr(progress, "QUIET", 0)
    seen = []
    with Workers("long", jobs=1) as workers:
        workers.map(wait_for, [(lambda: seen.append(capsys.readouterr()) or any(s.err for s in seen),)] * 2)
    seen.append(capsys.readouterr())
    assert "long: 2 of 2 done" in "".join(s.err for s in seen) and not any(s.out for s in seen)


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = run_cli("sites", "siting-1", "--scheduler", "tcp://127.0.0.1:1")
    assert run.exit_code == 2 and "gdpnet[dask]" in run.stderr


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        run = run_cli("sites", "siting-1", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert run.exit_code == 2 and "no Dask scheduler answers" in run.stderr


#: The doomed worker hangs in its second solve. The other waits for that, lest it take all the work.
WORKER = """
import asyncio, pathlib, sys, time
from distributed import Worker
import gdpnet.studies.solves as solves

solve, calls, stuck = solves.solve, [], pathlib.Path(sys.argv[2], "stuck")

def solve_or_hang(*arguments, **options):
    calls.append(1)
    if sys.argv[3] == "doomed" and len(calls) == 2:
        stuck.touch()
        time.sleep(600)
    while sys.argv[3] != "doomed" and not stuck.exists():
        time.sleep(0.01)
    return solve(*arguments, **options)

solves.solve = solve_or_hang

async def work():
    async with Worker(sys.argv[1], nthreads=1, host="127.0.0.1", dashboard=False,
                      dashboard_address="127.0.0.1:0", local_directory=sys.argv[2]) as worker:
        await worker.finished()

asyncio.run(work())
"""


def test_a_sweep_on_dask_survives_the_death_of_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    grid, stuck = {"fresh.mains.price": [0.25 * step for step in range(1, 17)]}, tmp_path / "stuck"
    with ExitStack() as stack:
        cluster = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            processes=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
        address, workers = stack.enter_context(cluster).scheduler_address, []
        assert address.startswith("tcp://127.0.0.1:")
        for role in ("doomed", "sound"):
            command = [sys.executable, "-c", WORKER, address, tmp_path, role]
            workers.append(stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            stack.callback(workers[-1].kill)
        wait_for(lambda: len(cluster.scheduler.workers) == 2)
        killer = threading.Thread(target=lambda: (wait_for(stuck.exists), workers[0].kill()), daemon=True)
        killer.start()
        table = gdpnet.sweep(wash(), grid, scheduler=address)
        assert stuck.exists() and workers[0].wait(60) != 0 and workers[1].poll() is None
    assert set(table["status"]) == {"optimal"}
    pandas.testing.assert_frame_equal(table, gdpnet.sweep(wash(), grid, jobs=1))


#: A scheduler with one worker, which dies when it is asked for an answer.
DIES_IN_A_FETCH = """
import asyncio, os
from distributed import Scheduler, Worker

async def serve():
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, **local) as scheduler, Worker(scheduler.address, nthreads=1, **local):
        scheduler.handlers["gather"] = lambda keys, **_: os._exit(7)
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


@pytest.mark.parametrize("given", ["address", "executor"])
def test_a_study_survives_a_scheduler_that_dies_while_an_answer_is_fetched(given, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT", 2)
    monkeypatch.setattr(parallel, "_cores", lambda: 1)
    answers = []

    def study(address):
        with ExitStack() as stack:
            where = {"scheduler": address}
            if given == "executor":
                client = stack.enter_context(distributed.Client(address, timeout=2, set_as_default=False))
                where = {"executor": client.get_executor()}
            with Workers("test", **where) as workers:
                answers.extend(workers.map(abs, [(-1,), (-2,), (-3,)]))

    command = [sys.executable, "-c", DIES_IN_A_FETCH]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as scheduler:
        try:
            thread = threading.Thread(target=study, args=[scheduler.stdout.readline().strip()], daemon=True)
            thread.start()
            thread.join(60)
            assert answers == [1, 2, 3] and not thread.is_alive() and scheduler.wait(10) == 7
        finally:
            scheduler.kill()


def test_the_options_of_a_dask_executor_hold(tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = {"processes": False, "n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    cluster |= {"host": "127.0.0.1", "protocol": "tcp://", "local_directory": tmp_path}
    cluster["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(**cluster) as client:
        for address in client.nthreads():
            with Workers("test", executor=client.get_executor(workers=[address], pure=True)) as workers:
                assert workers.map(lambda: distributed.get_worker().address, [()] * 4) == [address] * 4

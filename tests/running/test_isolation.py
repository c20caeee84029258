"""A method runs in a process of its own, forked or spawned."""

import os
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import bilevel as B
from bilevel.running import isolation
from bilevel.running.attempt import attempt


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("while True: yield problem.start", "finished"),
        ("yield 1 / 0", "failed"),
        ("yield os._exit(3)", "failed"),
        ("yield time.sleep(600)", "timeout"),
    ],
)
def test_spawned_workers_give_the_statuses_of_forked_ones(body, status, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("baselines").mkdir()
    header = "import os, time\nfrom bilevel import method\n@method()\n"
    Path("baselines/mine.py").write_text(f"{header}def mine(problem):\n    {body}\n")
    problem, patience = B.load_problem("phillips-ball", n=200), 1 if status == "timeout" else 60
    reasons = set()
    for way in {"spawn", isolation.start_method()}:
        monkeypatch.setitem(os.environ, isolation.VARIABLE, way)
        run = attempt(problem, "mine", {}, {"iterations": 3}, patience)
        assert run.status == status
        reasons.add(run.metadata["reason"])
    assert len(reasons) == 1


def beat_quickly(heartbeat):
    for _ in range(400):
        time.sleep(isolation.PULSE / 4)
        heartbeat(0.0)
    return "done"


def test_quick_heartbeats_carry_work_past_its_patience():
    assert isolation.isolated(beat_quickly, patience=1) == "done"


@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_only_linux_forks(platform, monkeypatch):
    monkeypatch.delenv(isolation.VARIABLE, raising=False)
    monkeypatch.setattr(isolation, "sys", SimpleNamespace(platform=platform))
    assert isolation.start_method() == "spawn"

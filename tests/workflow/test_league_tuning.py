"""Tuning aims at the ranking's measure, and must choose what whole trials would."""

import json
from statistics import geometric_mean

import pytest

import bilevel
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import save_instance
from bilevel.catalog.entries import catalog, resolve
from bilevel.league.yardstick import Yardstick
from bilevel.running.driver import in_calls
from bilevel.running.tuning import grid
from bilevel.workflow.jobs.solving import solve
from bilevel.workflow.jobs.trials import tuning

NAME, CALLS, TOLERANCES = "underdetermined-weighted", 600, [1e-2, 1e-4, 1e-6]
LATE = """
from bilevel import log_grid, method
from bilevel.running.registry import find_method

@method(tune={"delay": log_grid(1, 100)})
def late(problem, *, delay=200.0):
    for _ in range(round(delay)):
        problem.inner.gradient(problem.start)
    for k, x in enumerate(find_method("bregman")(problem)):
        yield problem.start / 0 if delay < 2 and k > 250 else x
"""
DELAYED = """
from bilevel import log_grid, method, minimize, load_problem

@method(tune={{"delay": log_grid(100, 100)}})
def {name}(problem, *, delay={default}):
    for _ in range(round(delay)):
        problem.inner.gradient(problem.start)
        yield problem.start
    yield minimize(load_problem("underdetermined-weighted"), {tolerance}, 1e-4, exact=False).x
"""
# The trial is at the loosest tolerance after 20 calls, and the defaults at all after 100.
SPRINTER = DELAYED.replace("100, 100", "20, 20").format(
    name="sprinter", default=100.0, tolerance="5e-3 if delay < 50 else 1e-7"
)
SPENDTHRIFT = """
from bilevel import method

@method()
def spendthrift(problem):
    while True:
        problem.inner.gradient(problem.start)
        for _ in range(100):
            problem.outer.gradient(problem.start)
        yield problem.start
"""
STOP = {"tolerance": min(TOLERANCES), "margins": [0.01]}


@pytest.fixture(scope="module")
def params(tmp_path_factory):
    instance, reference = (tmp_path_factory.mktemp("play") / name for name in ("a.npz", "a.json"))
    entry = resolve(NAME, catalog()[NAME], {})
    save_instance(instance, entry, dataset_of(entry))
    bilevel.certify(bilevel.load_problem(NAME)).save(reference)
    return {
        **{"problem": NAME, "instance": instance, "reference": reference, "parameters": {}},
        **{"budget": in_calls(CALLS), "trial_budget": in_calls(CALLS), "trials": 3, "stop": None},
        **{"tolerances": TOLERANCES, "margins": [0.01], "fixed": []},
    }


@pytest.fixture
def baselines(tmp_path, monkeypatch):
    (tmp_path / "baselines").mkdir()
    texts = {"late": LATE, "spendthrift": SPENDTHRIFT, "sprinter": SPRINTER}
    for name, default in {"slightly": 120.0, "clearly": 140.0}.items():
        texts[name] = DELAYED.format(name=name, default=default, tolerance=1e-7)
    for name, text in texts.items():
        (tmp_path / f"baselines/{name}.py").write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["fbi_pg", "pb_apg", "fast_diagonal", "big_sam"])
def test_the_choice_is_that_of_whole_trials(params, name):
    problem, method = bilevel.load_problem(NAME), bilevel.methods()[name]
    yardstick = Yardstick(bilevel.Reference.load(params["reference"]))

    def cost(point):
        trace = bilevel.solve(problem, method, inner_calls=CALLS, **point).trace
        hits = (trace["inner_calls"][yardstick.solves(trace, each, 0.01)] for each in TOLERANCES)
        return geometric_mean(min(calls, default=2 * CALLS) + 10 for calls in hits)

    outcome = tuning(params | {"method": name, "trials": 6}, 60)
    least, default = min(map(cost, grid(method.tune, 6, problem))), cost({})
    assert cost(outcome["chosen"]) == (least if 1.25 * least <= default else default)
    json.dumps(outcome, allow_nan=False)


@pytest.mark.usefixtures("baselines")
@pytest.mark.parametrize(("name", "chosen"), [("slightly", {}), ("clearly", {"delay": 100})])
def test_the_defaults_stay_unless_a_trial_really_beats_them(params, name, chosen):
    outcome = tuning(params | {"method": name}, 60)
    assert outcome["trials"][1]["cost"] < outcome["trials"][0]["cost"]
    assert outcome["chosen"] == pytest.approx(chosen)


@pytest.mark.usefixtures("baselines")
def test_a_short_trial_that_misleads_is_overruled(params):
    outcome = tuning(params | {"method": "sprinter", "trial_budget": in_calls(50)}, 60)
    assert outcome["trials"][1]["cost"] < outcome["trials"][0]["cost"] / 1.25
    assert outcome["chosen"] == {}


@pytest.mark.usefixtures("baselines")
def test_a_winner_that_diverges_later_is_replaced_unless_runs_stop_early(params):
    params = params | {"method": "late"}
    assert tuning(params, 60)["chosen"] == {"delay": pytest.approx(10)}
    stopping = params | {"stop": STOP}
    assert tuning(stopping, 60)["chosen"] == {"delay": pytest.approx(1)}


@pytest.mark.usefixtures("baselines")
def test_where_runs_stop_early_outer_calls_have_a_limit_too(params, tmp_path):
    def spent(stop):
        run = {"instance": params["instance"], "reference": params["reference"], "tuning": ""}
        own = {"method": "spendthrift", "stop": stop, "runs": [run], "outputs": [tmp_path / "run"]}
        solve(params | own, 60)
        return bilevel.load_run(tmp_path / "run")

    whole, stopped = spent(None), spent(STOP)
    assert whole.trace["inner_calls"].iloc[-1] == CALLS
    assert (
        stopped.trace["outer_calls"].iloc[-2] <= 10 * CALLS < stopped.trace["outer_calls"].iloc[-1]
    )
    assert (whole.capped, stopped.capped) == (False, True)

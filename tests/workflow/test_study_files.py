"""A study's file: what it plans, and that each mistake in it is named before any work."""

from pathlib import Path

import pytest
import yaml

from bilevel import InputError
from bilevel.cli import main
from bilevel.workflow.users_study import UsersStudy

PLAIN = {"problems": ["well-scaled", "mine"], "methods": ["fbi_pg", "mng"]}


@pytest.fixture(autouse=True)
def _in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new-problem", "mine"]) == 0


def planned(file="s.yaml", **keys):
    Path(file).parent.mkdir(exist_ok=True)
    content = {key: value for key, value in (PLAIN | keys).items() if value is not None}
    Path(file).write_text(yaml.safe_dump(content))
    return UsersStudy(file).plan


def jobs(plan, rule):
    return [job.params for job in plan.jobs if job.rule == rule]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seed": [1]}, "Did you mean 'seeds'"),
        ({"methods": None, "method": ["mng"]}, "Did you mean 'methods'"),
        ({"methods": None}, "'methods' is a required property"),
        ({"methods": ["fbi_gp"]}, "Did you mean 'fbi_pg'"),
        ({"methods": ["fbi_pg_localstep"]}, "Did you mean 'fbi_pg_local_step'"),
        ({"methods": [{"method": "mng", "parameter": {}}]}, "Did you mean 'parameters'"),
        ({"methods": [{"method": "fbi_pg", "parameters": {"wieght": 1}}]}, "Did you mean 'weight'"),
        ({"methods": [{"method": "fbi_pg", "parameters": {"weight": -1}}]}, "must be above 0"),
        ({"methods": [{"method": "mng", "tuned": {"mien": {}}}]}, "Did you mean 'mine'"),
        ({"methods": ["r_apm"], "seconds": 1}, "depend on the horizon"),
        ({"methods": [{"name": "mng"}]}, "the key method is missing"),
        ({"methods": ["mng", {"method": "fbi_pg", "name": "MNG"}]}, "two are named"),
        ({"methods": [{"name": "a", "iterates": "{problem}-{run}.mat"}]}, "may hold only"),
        ({"methods": [{"name": "a", "iterates": "all.mat"}]}, r"needs \{problem\}"),
        ({"problems": ["well-scald"]}, "Did you mean 'well-scaled'"),
        ({"problems": ["mien"]}, "Did you mean 'mine'"),
        ({"problems": ["lost.csv"]}, "lost.csv is neither a file"),
        ({"problems": ["mine", "mine"]}, "two are named"),
        ({"problems": [{"problem": "mine", "parameters": {"row": 3}}]}, "Did you mean 'rows'"),
        ({"problems": [{"problem": "well-scaled", "parameters": {"domian": 1}}]}, "mean 'domain'"),
        ({"sweep": {"fbipg": {"weight": [1]}}}, "Did you mean 'fbi_pg'"),
        ({"sweep": {"fbi_pg": {"wieght": [1]}}}, "Did you mean 'weight'"),
        ({"sweep": {"fbi_pg": {"weight": [1, 0]}}}, "must be above 0"),
        ({"rates": {"mgn": {"inner": 1}}}, "Did you mean 'mng'"),
        ({"rates": {"mng": {"iner": 1}}}, "Did you mean 'inner'"),
        ({"inner_calls": 0}, "less than the minimum"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(InputError, match=f"^s.yaml: .*{message}"):
        planned(**keys)
    assert not Path("results").exists()


def test_only_the_listed_methods_take_part_and_a_later_baseline_changes_nothing():
    before = [(job.name, job.params) for job in planned().jobs]
    assert main(["new-baseline", "later"]) == 0
    assert [(job.name, job.params) for job in planned().jobs] == before
    assert [each["contender"] for each in jobs(planned(), "solve")] == ["fbi_pg", "mng"] * 2


def test_tuning_has_a_seed_that_is_not_scored_and_skips_values_that_are_given():
    given = {"method": "fbi_pg", "tuned": {"mine": {"weight": 3}}}
    plan = planned(seeds=[0, 1], tune=True, methods=[given])
    [trials] = jobs(plan, "trials")
    assert trials["instance"].endswith("well-scaled+seed=2.npz")
    assert [each["parameters"] for each in jobs(plan, "solve")] == [{}, {}, *[{"weight": 3}] * 2]


def test_files_are_found_from_the_studys_folder():
    Path("paper").mkdir()
    for name in "A", "b", "data":
        Path(f"paper/{name}.csv").write_text("1\n")
    Path("paper/ab.yaml").write_text("A: A.csv")
    problems = ["data.csv", {"problem": "ab.yaml", "parameters": {"b": "b.csv"}}]
    methods = [{"name": "theirs", "iterates": "runs/{problem}.mat"}]
    plan = planned(str(Path("paper/s.yaml").absolute()), problems=problems, methods=methods)
    assert {name for job in plan.jobs for name in job.files} == {
        *(f"paper/{name}.csv" for name in ("A", "b", "data")),
        *(f"paper/runs/{name}.mat" for name in ("ab", "data")),
    }


def test_the_template_and_its_comments_are_a_study(capsys):
    assert main(["new-study", "first"]) == 0
    text = Path("first.yaml").read_text()
    assert len(jobs(UsersStudy("first.yaml").plan, "solve")) == 6 * 2 * 3
    for start in "sweep:", "rates:", "- {":
        text = text.replace(f"# {start}", start)
    Path("my_data.csv").write_text("1,2\n")
    Path("first.yaml").write_text(text)
    assert len(jobs(UsersStudy("first.yaml").plan, "solve")) == (7 + 4) * 3 * 3
    assert main(["new-study", "first"]) == main(["study", "first"]) == 2
    assert "Did you mean first.yaml?" in capsys.readouterr().err

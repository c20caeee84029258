import numpy as np
import pytest
from scipy import sparse

from bilevel import InputError, load_problem, regtools
from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import load_instance, save_instance
from bilevel.catalog.entries import catalog, resolve
from bilevel.catalog.generators.imdb import read_reviews


def test_an_inverse_problem_is_what_the_docs_say():
    problem = load_problem("phillips-orthant", n=40, noise=0.1, seed=3)
    A, b, x = regtools.phillips(40)
    b = b + 0.1 * np.random.default_rng(3).standard_normal(40)
    assert problem.inner(x) == pytest.approx(np.sum((A @ x - b) ** 2) / 2)
    assert problem.outer(x) == pytest.approx((np.sum(np.diff(x) ** 2) + x @ x) / 2)
    assert not problem.start.any()


@pytest.mark.parametrize("name", ["foxgood-ball", "phillips-ball", "well-scaled"])
def test_a_stored_instance_gives_identical_numbers(name, tmp_path):
    entry = resolve(name, catalog()[name], {"n": 200})
    save_instance(tmp_path / "instance.npz", entry, dataset_of(entry))
    stored, fresh = assemble(*load_instance(tmp_path / "instance.npz")), load_problem(name, n=200)
    x = np.linspace(0, 1, 200)
    assert np.array_equal(stored.inner.gradient(x), fresh.inner.gradient(x))


def test_the_reviews_are_shuffled_distinct_and_split_before_the_features_are_fitted():
    dataset = dataset_of(resolve("imdb", {"generator": "imdb", "n": 300, "inner": "hinge"}))
    assert (dataset.A.shape[0], dataset.test_A.shape[0]) == (300, 25_000 - 96 - 300)
    assert 0.4 < np.mean(dataset.b > 0) < 0.6
    assert sparse.linalg.norm(dataset.A, axis=1) == pytest.approx(1)
    assert np.count_nonzero(dataset.A.sum(axis=0)) == dataset.A.shape[1]  # No word of the test set.


def test_other_reviews_are_refused(tmp_path):
    (tmp_path / "reviews.csv").write_text("text,label,source\nfine,1,imdb\n")
    with pytest.raises(InputError, match="SHA-256"):
        read_reviews(tmp_path / "reviews.csv")


def test_a_yaml_file_finds_its_data_beside_it(tmp_path):
    np.save(tmp_path / "A.npy", np.eye(2))
    np.save(tmp_path / "b.npy", [1.0, 2.0])
    (tmp_path / "p.yaml").write_text("A: A.npy\nb: b.npy\ndomain: box:0,1e0\nstart: [5e-1, 7]\n")
    problem = load_problem(tmp_path / "p.yaml")
    assert (problem.inner([0, 0]), problem.start.tolist()) == (2.5, [0.5, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("generator: baart\nn: 4\nn: 8", "line 3: 'n' is given twice"),
        ("generator: !!python/object/apply:os.getcwd []", "line 1: could not determine"),
        ("inner: hinge", "exactly one of generator, file and A"),
        ("file: absent.csv", "there is no file"),
        ("generator: baart\noptions: {kappa: 1}", "unknown option of baart"),
        ("- 1", "not of type 'object'"),
    ],
)
def test_a_faulty_yaml_file_is_explained(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_problem(tmp_path / "p.yaml")

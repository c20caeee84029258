"""Public data that our dependencies ship, in its raw units. `data/README.md` has the credits."""

from functools import cache
from typing import Any

import numpy as np

from bilevel import Vector
from bilevel.support.arrays import Matrix


@cache
def tables() -> dict[str, tuple[Matrix, Vector]]:
    """The columns of each, and a target. A category has a column of 0 and 1 for every level."""
    import pandas as pd
    from mlxtend.data import autompg_data
    from plotly import data
    from sklearn import datasets

    def split(frame: Any, target: str) -> tuple[Matrix, Vector]:
        columns = pd.get_dummies(frame.drop(columns=target))
        return columns.to_numpy(float), frame[target].to_numpy(float)

    cars, mileage = autompg_data()
    wine, cancer = datasets.load_wine().data, datasets.load_breast_cancer().data
    countries = data.gapminder()[["continent", "year", "lifeExp", "pop", "gdpPercap"]]
    shares = pd.DataFrame(_sample("goog.npz")["price_data"])
    shares["date"] = shares["date"].to_numpy().astype("datetime64[s]").astype(float)
    return {
        "diabetes": datasets.load_diabetes(return_X_y=True, scaled=False),
        "cars": (cars[:, :7], mileage),
        "wine": (wine[:, 1:], wine[:, 0]),
        "cancer": (cancer[:, 1:], cancer[:, 0]),
        "countries": split(countries, "lifeExp"),
        "tips": split(data.tips(), "tip"),
        "shares": split(shares[["date", "open", "high", "low", "volume", "close"]], "close"),
        "car sharing": split(data.carshare(), "car_hours"),
        "election": split(data.election().drop(columns=["district", "result"]), "Coderre"),
    }


@cache
def prices() -> Matrix:
    """Of five shares and, last, of a stock index."""
    import pandas as pd

    frame = pd.read_csv(_sample("Stocks.csv"), comment="#").drop(columns=["Date", "DELL", "^IXIC"])
    return np.asarray(frame.drop(columns="GOOGL").dropna().to_numpy(float))


@cache
def signals() -> dict[str, Vector]:
    return {
        "membrane": np.frombuffer(_sample("membrane.dat").read(), np.float32).astype(float),
        "eeg": np.frombuffer(_sample("eeg.dat").read()).reshape(-1, 4).T.ravel(),
        "terrain": images()["terrain"][100:110].ravel(),
        "share price": np.asarray(tables()["shares"][1]),
    }


@cache
def images() -> dict[str, Matrix]:
    from sklearn.datasets import load_sample_image

    return {
        "flower": load_sample_image("flower.jpg").mean(axis=2),
        "temple": load_sample_image("china.jpg").mean(axis=2) / 255,
        "terrain": _sample("jacksboro_fault_dem.npz")["elevation"].astype(float),
        "sea floor": _sample("topobathy.npz")["topo"].astype(float),
    }


def stations() -> tuple[Matrix, Vector]:
    """The latitude and longitude of 249 places of a car-sharing service, and its use at each."""
    columns, hours = tables()["car sharing"]
    return columns[:, :2], hours


def _sample(name: str) -> Any:
    from matplotlib.cbook import get_sample_data

    return get_sample_data(name)

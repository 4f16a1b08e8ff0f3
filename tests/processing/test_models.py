import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import curve_fit

from processing.models import CATALOGUE, Fit, compare, error_statistics, predictors
from tests.support import shared


def published(name, **values):
    model = CATALOGUE[name]
    return Fit(model, model.published).predict(pd.DataFrame([values])).iloc[0]


@pytest.fixture
def data():
    draw, dates = np.random.default_rng(0), pd.date_range("2020-01-01", periods=400)
    ranges = {
        "sunshine_h": (0, 11),
        "tmax_c": (24, 32),
        "tmin_c": (15, 19),
        "rh_pct": (50, 90),
        "cloud_okta": (0, 8),
    }
    table = predictors(
        pd.DataFrame({name: draw.uniform(*each, 400) for name, each in ranges.items()}, dates), 0.3, 30
    )
    return table, table["Hob"] * (0.1 + 0.4 * table["s"] + 0.015 * table["dT"]) + draw.normal(0, 1, 400)


def ranked(table, measured, *names, **options):
    comparison = compare([CATALOGUE[name] for name in names], table, measured, tilt=30, **options)
    return {entry.fit.model.name: entry for entry in comparison.rankings[0].entries}


def test_published_check_values():
    assert published("makerere-eq12", Hob=1, RH=0.7, Tmax=28, Tmin=18) == pytest.approx(0.4188, abs=1e-4)
    assert published("clemence", Ho=35, dT=14, Tmax=26) == pytest.approx(26.64, abs=0.005)
    assert published("hargreaves-samani", Ho=35, dT=14) == pytest.approx(20.95, abs=0.005)
    assert published("angstrom-rwanda-quadratic", Ho=1, s=0.5) == pytest.approx(0.0696 + 0.66305 - 0.16685)
    assert published("angstrom-mubiru", Ho=1, s=0.5) == pytest.approx(0.477)
    assert math.isnan(published("makerere-eq12", Hob=1, RH=0.7, Tmax=28, Tmin=0.5))


def test_the_rwanda_papers_errors_follow_from_its_table():
    lines = shared("papers/rwanda-angstrom.txt").read_text().splitlines()
    first = next(number for number, line in enumerate(lines) if line.startswith("Jan.\t"))
    measured, linear, quadratic = np.array(
        [line.split("\t")[1:4] for line in lines[first : first + 12]], dtype=float
    ).T
    scores = [error_statistics(each, measured) for each in (linear, quadratic)]
    assert [each["rmse_pct"] for each in scores] == pytest.approx([2.786, 2.777], abs=1e-3)
    assert [each["mbe_pct"] for each in scores] == pytest.approx([0.064, 0.053], abs=1e-3)


def test_statistics_by_hand():
    scores = error_statistics([11, 19, 33], [10, 20, 30])
    rmse = math.sqrt(11 / 3)
    expected = {
        "mbe": 1,
        "rmse": rmse,
        "mean_abs_error": 5 / 3,
        "max_abs_error": 3,
        "mpe_pct": 5,
        "r_squared": 1 - 11 / 200,
    }
    expected |= {
        "t": math.sqrt(2 / (11 / 3 - 1)),
        "rank_sum": (1 + rmse) / 20,
        "r": 220 / math.sqrt(200 * 248),
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("name", ["makerere-xiii", "pyranod-beam", "supit-van-kappel"])
def test_coefficients_and_intervals_agree_with_statsmodels(data, name):
    t, measured = data
    target, columns = {
        "makerere-xiii": (measured / t.Hob, [t.s * 0 + 1, t.RH, t.Tmax / 65, t.Tmax / t.Tmin]),
        "pyranod-beam": (measured, [t.Ho, t.Ho * t.s, (t.Hob - t.Ho) * t.s]),
        "supit-van-kappel": (measured, [t.Hob * t.dT**0.5, t.Hob * (1 - t.cloud / 8) ** 0.5, t.s * 0 + 1]),
    }[name]
    reference, fit = (
        sm.OLS(target.to_numpy(), np.column_stack(columns)).fit(),
        CATALOGUE[name].fit(t, measured),
    )
    assert fit.coefficients == pytest.approx(reference.params)
    assert np.add(fit.coefficients, fit.margins) == pytest.approx(reference.conf_int()[:, 1])


def test_bristow_campbell_agrees_with_scipy(data):
    t, _ = data
    spread = t.Tmax - (t.Tmin + t.Tmin.shift(-1).fillna(t.Tmin)) / 2
    term = spread**2 / t.dT.groupby(t.index.to_period("M")).transform("mean")

    def curve(_, tau, b):
        return tau * t.Hob * (1 - np.exp(-b * term))

    measured = curve(None, 0.7, 0.15) + np.random.default_rng(1).normal(0, 1, 400)
    values, covariance = curve_fit(curve, None, measured, [0.7, 0.1])
    fit = CATALOGUE["bristow-campbell"].fit(t, measured)
    assert fit.coefficients == pytest.approx(values, rel=1e-4)
    assert fit.margins == pytest.approx(1.966 * np.sqrt(np.diag(covariance)), rel=1e-2)


def test_nothing_from_a_test_block_reaches_its_fit(data):
    table, measured = data
    names = ("makerere-x", "pyranod-full", "bristow-campbell")
    spoiled = measured.where(np.arange(400) // 80 != 2, 5.0)
    honest, other = ranked(table, measured, *names), ranked(table, spoiled, *names)
    for name in names:
        assert other[name].estimated.iloc[160:240].equals(honest[name].estimated.iloc[160:240])
        assert not other[name].estimated.iloc[:80].equals(honest[name].estimated.iloc[:80])


def test_the_three_quarter_split(data):
    table, measured = data
    slope, level = np.polyfit(table["s"][:300], (measured / table["Hob"])[:300], 1)
    entry = ranked(table, measured, "makerere-i", validation="split")["makerere-i"]
    assert entry.estimated.to_numpy() == pytest.approx(
        (table["Hob"] * (level + slope * table["s"]))[300:].to_numpy()
    )


def test_models_that_cannot_be_told_from_the_winner(data):
    entries = ranked(*data, "makerere-viii", "makerere-x", "makerere-ii")
    assert {name: entry.tied_with_winner for name, entry in entries.items()} == {
        "makerere-viii": True,
        "makerere-x": True,
        "makerere-ii": False,
    }


def test_a_sparse_input_does_not_shrink_the_sample_for_all(data):
    table, measured = data
    table.loc[table.index[50:], "cloud"] = np.nan
    comparison = compare(CATALOGUE.values(), table, measured, tilt=30)
    main, apart = comparison.rankings
    assert [{entry.scores["n"] for entry in ranking.entries} for ranking in (main, apart)] == [{400}, {50}]
    assert "cloud is known on only 50 of 400 days" in comparison.skipped["supit-van-kappel"]


def test_collinear_inputs_and_too_few_days_skip_with_the_reason(data):
    table, measured = data
    comparison = compare(CATALOGUE.values(), table.assign(RH=0.7), measured, tilt=30)
    assert "collinear" in comparison.skipped["makerere-x"] and comparison.rankings
    few = compare(CATALOGUE.values(), table[:9], measured, tilt=30)
    assert "too few days" in few.skipped["makerere-i"] and not few.rankings

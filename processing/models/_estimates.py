"""Estimate irradiation where it was not measured."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from processing.models._forms import Fit

_SLACK = 0.02


def estimate(fits: Iterable[Fit], table: pd.DataFrame) -> pd.DataFrame:
    """Estimate each row of `predictors` by the first fit whose inputs it has; other rows are left out.

    The columns are `estimate`, `low` and `high` (a 90 % interval) in MJ/m² a day, `model`, and
    `outside`, which names the variables that lie beyond the range of the fit.
    """
    found = []
    for fit in fits:
        value = fit.predict(table).dropna()
        rows, table = table.loc[value.index], table.drop(value.index)
        low, high = fit.band or (np.nan, np.nan)
        outside = pd.Series("", index=value.index, dtype=object)
        for name, (least, most) in fit.ranges.items():
            slack = _SLACK * (most - least)
            outside[(rows[name] < least - slack) | (rows[name] > most + slack)] += f" {name}"
        columns = {
            "estimate": value,
            "low": (value + min(low, 0) * rows["Ho"]).clip(lower=0),
            "high": value + max(high, 0) * rows["Ho"],
            "model": fit.model.name,
            "outside": outside.map(str.strip),
        }
        found += [pd.DataFrame(columns)] if len(value) else []
    empty = pd.DataFrame(columns=["estimate", "low", "high", "model", "outside"], index=table.index[:0])
    return pd.concat(found).sort_index() if found else empty

"""Load a TOA5 file of the speed benchmark into weewx: narrowest schema, batch API, daily summaries."""

import csv
import sys
from collections.abc import Iterator
from datetime import datetime

import weewx
import weewx.manager


def _records(path: str) -> Iterator[dict[str, float]]:
    with open(path, newline="") as file:  # noqa: PTH123
        rows = csv.reader(file)
        for _ in range(4):
            next(rows)
        for stamp, _, *values in rows:
            own = {f"c{index}": float(value) for index, value in enumerate(values)}
            yield {
                "dateTime": int(datetime.fromisoformat(stamp).timestamp()),
                "usUnits": weewx.METRIC,
                "interval": 1,
                **own,
            }


def load(path: str, folder: str) -> None:
    columns = [f"c{index}" for index in range(8)]
    table = [
        ("dateTime", "INTEGER NOT NULL PRIMARY KEY"),
        ("usUnits", "INTEGER NOT NULL"),
        ("interval", "INTEGER NOT NULL"),
    ]
    schema = {
        "table": [*table, *((name, "REAL") for name in columns)],
        "day_summaries": [(name, "scalar") for name in columns],
    }
    database = {"driver": "weedb.sqlite", "SQLITE_ROOT": folder, "database_name": "weewx.sdb"}
    with weewx.manager.DaySummaryManager.open_with_create(database, schema=schema) as manager:
        manager.addRecord(_records(path), log_success=False)


if __name__ == "__main__":
    load(*sys.argv[1:])

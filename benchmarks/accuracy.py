"""Models and maps on the real data in ../shared."""

import csv
import shutil
import tempfile
from pathlib import Path

from benchmarks.harness import PYRANOD, SHARED, measure, private_postgres, pyranod, query, report

DATA = SHARED / "data"
FILES = {
    "hong-kong": {
        "ghi": "hong-kong/daily_KP_GSR_ALL.csv",
        "sun": "hong-kong/daily_KP_SUN_ALL.csv",
        "rh": "hong-kong/daily_KP_RH_ALL.csv",
        "tmax": "hong-kong/CLMMAXT_KP_.csv",
        "tmin": "hong-kong/CLMMINT_KP_.csv",
    },
    "graz": {"archive": "graz/fhw_2017_10min.csv"},
    "kampala": {"archive": "kampala/kampala_data_sample.csv"},
}
_TARGETS = {("hong-kong", "ghi"): "9 %", ("graz", "tilt30"): "15 %", ("kampala", "tilt30"): "40 %"}


def _scores(url: str, station: str, channel: str) -> None:
    rows = query(
        url,
        f"SELECT * FROM model_scores WHERE station = '{station}' AND channel = '{channel}' AND period = "
        "'daily' ORDER BY rmse",
    )
    best = next(row for row in rows if not row.uses_horizontal)
    paper = next(row for row in rows if row.model.startswith("makerere-"))
    label = f"{station} {channel}: {best.model} against {paper.model}"
    gain = f"{best.rmse:.2f} / {paper.rmse:.2f}: {1 - best.rmse / paper.rmse:.1%} lower"
    report(label, gain, _TARGETS.get((station, channel), ""))
    for row in [row for row in rows if row.uses_horizontal][:1]:
        report(f"{station} {channel}: {row.model}", f"{row.rmse:.3f}", "0.55" if station == "kampala" else "")
    if station == "hong-kong":
        report("hong-kong: days inside the 90 % interval", f"{best.interval_coverage:.1%}", "87 to 93 %")


def _validation(label: str, folder: Path) -> None:
    with (folder / "validation.csv").open() as file:
        for row in csv.DictReader(file):
            report(
                f"{label}: {row['method']}",
                f"RMSE {float(row['rmse_pct']):.2f} %{' (used)' * (row['used'] == 'True')}",
            )


def main() -> None:
    if not DATA.is_dir():
        print("  Skipped: there is no ../shared folder with the real data.")
        return
    with tempfile.TemporaryDirectory() as name, private_postgres() as server:
        folder, url = (
            Path(shutil.copytree(SHARED / "stations", Path(name) / "stations")),
            server.new_database(),
        )
        local = f"sqlite:///{folder}/station.db"
        for station, channel in _TARGETS:
            for source, file in FILES[station].items():
                pyranod(folder / f"{station}.toml", "import", "--source", source, DATA / file)
            pyranod(folder / f"{station}.toml", "fit")
            _scores(local, station, channel)
        uganda = DATA / "uganda"
        shapes = [
            "--boundary",
            uganda / "uganda_outline.geojson",
            "--districts",
            uganda / "districts.geojson",
        ]
        table = ["--stations", uganda / "katongole_2023_monthly_signed.csv", "--unit", "kWh/m2"]
        cost = measure([*PYRANOD, "map", *table, *shapes, "--out", folder / "uganda"])
        report("Uganda: maps and district list", f"{cost.seconds:.1f} s", "30 s; RMSE 12.8 %")
        _validation("Uganda", folder / "uganda")
        for path in sorted((folder / "knmi").glob("*.toml")):
            pyranod(path, "import", DATA / "knmi" / f"etmgeg_{path.stem}.txt", url=url)
            pyranod(path, "fit", url=url)
        for (station,) in query(url, "SELECT station FROM stations ORDER BY station"):
            _scores(url, station, "ghi")
        pyranod(path, "map", "--out", folder / "dutch", url=url)
        _validation("KNMI, from PostgreSQL", folder / "dutch")

"""A study as one HTML page."""

from processing._pages.page import Part, Picture, Section, Table, Text, render
from processing.maps._studies import Brief, Study

_PICTURES = {
    "maps": "Monthly and annual means on one colour scale. White is out of every station's reach.",
    "isodose": "Isodose lines of the annual mean, in degrees and in km from each region's south-west corner.",
}
_TABLES = {
    "areas": ("Isodose lines", "Areas: the concentrated one is what the highest line encloses", False),
    "districts": ("Isodose lines", "Districts inside the highest line", False),
    "surfaces": ("Isodose lines", "The surfaces, in x = cos φ, y = sin λ and s, centred and scaled", True),
    "validation": ("Validation", "Error at stations left out in turn, in percent of the mean", False),
    "validation_by_month": ("Validation", "By month", True),
    "validation_by_station": ("Validation", "By station", True),
    "stations": ("Stations", "Every station's means", True),
}
_WORDS = {
    "_mj_m2": ", MJ/m²",
    "_kwh_m2": ", kWh/m²",
    "_km2": ", km²",
    "_pct": ", %",
    "rmse": "RMSE",
    "mbe": "MBE",
    "_": " ",
}


def study_page(brief: Brief, study: Study, footer: str) -> str:
    sections: dict[str, list[Part]] = {"Notes": [Text(note) for note in study.notes]}
    for key, figure in study.figures.items():
        sections["Maps" if key == "maps" else "Isodose lines"] = [
            Picture(key, _PICTURES[key], figure, wide=True)
        ]
    for key, (section, caption, folded) in _TABLES.items():
        if key in study.tables:
            frame = study.tables[key].replace({"used": {True: "yes", False: ""}}).rename(columns=_heading)
            formats = {name: ",.0f" for name in frame.columns if name.endswith("km²")}
            formats |= dict.fromkeys(frame.columns, ".6g") if key == "surfaces" else {}
            sections.setdefault(section, []).append(Table(key, caption, frame, formats, folded))
    count = f", from {len(brief.network)} stations" if brief.network else ""
    return render(
        "base.html",
        title="Solar irradiation maps",
        subtitle=f"Global horizontal irradiation in {brief.unit}, by {study.how}{count}.",
        simulated=brief.simulated,
        sections=[Section(title, parts) for title, parts in sections.items() if parts],
        footer=footer,
    )


def _heading(column: str) -> str:
    for word, shown in _WORDS.items():
        column = column.replace(word, shown)
    return column[0].upper() + column[1:] if len(column.split()[0].split("^")[0]) > 1 else column

"""Raw records, derived data, model runs, and the views on them."""

from alembic import op

revision = "0001"
down_revision = None

_WEATHER = (
    "sunshine_h {real}, day_length_h {real}, tmax_c {real}, tmin_c {real}, tmean_c {real}, rh_pct {real}, "
    "cloud_okta {real}"
)
_STATION = "station_id INTEGER NOT NULL REFERENCES pyr_stations (id)"
_CHANNEL = "channel_id INTEGER NOT NULL"
_RUN = "run_id INTEGER NOT NULL REFERENCES pyr_runs (id), channel TEXT NOT NULL"
_MODEL = f"{_RUN}, period TEXT NOT NULL, model TEXT NOT NULL"
_MODEL_KEY = "run_id, channel, period, model"

# The tables that are loaded in bulk have no foreign keys, which PostgreSQL would check row by row.
_TABLES = {
    "stations": """(id {id}, name TEXT NOT NULL UNIQUE, latitude {real}, longitude {real}, altitude {real},
        utc_offset_h {real}, simulated BOOLEAN NOT NULL)""",
    "state": f"({_STATION}, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (station_id, key))",
    "events": f"""(id {{id}}, {_STATION}, time_utc {{utc}} NOT NULL, kind TEXT NOT NULL,
        message TEXT NOT NULL)""",
    "marks": f"""(id {{id}}, {_STATION}, time_utc {{utc}} NOT NULL, kind TEXT NOT NULL, channel TEXT,
        start_utc {{utc}} NOT NULL, end_utc {{utc}} NOT NULL, reason TEXT NOT NULL)""",
    "streams": f"""(id {{id}}, {_STATION}, source TEXT NOT NULL, other_array INTEGER NOT NULL,
        UNIQUE (station_id, source, other_array))""",
    "layouts": "(id {id}, stream_id INTEGER NOT NULL REFERENCES pyr_streams (id), description TEXT NOT NULL)",
    "records": """(stream_id INTEGER NOT NULL, stamp_ms BIGINT NOT NULL, version INTEGER NOT NULL,
        layout_id INTEGER NOT NULL, number BIGINT, payload {bytes} NOT NULL,
        PRIMARY KEY (stream_id, stamp_ms, version)) {clustered}""",
    "changes": f"""({_STATION}, day INTEGER NOT NULL, serial BIGINT NOT NULL, records INTEGER NOT NULL,
        PRIMARY KEY (station_id, day)) {{clustered}}""",
    "drift": """(stream_id INTEGER NOT NULL REFERENCES pyr_streams (id), time_s BIGINT NOT NULL,
        drift_ms BIGINT NOT NULL, PRIMARY KEY (stream_id, time_s)) {clustered}""",
    "channels": f"""(id {{id}}, {_STATION}, name TEXT NOT NULL, quantity TEXT NOT NULL, tilt {{real}},
        azimuth {{real}}, horizontal_id INTEGER, UNIQUE (station_id, name))""",
    "hours": f"""({_CHANNEL}, hour_end_utc {{utc}} NOT NULL, irradiance_w_m2 {{real}},
        coverage {{real}} NOT NULL, PRIMARY KEY (channel_id, hour_end_utc)) {{clustered}}""",
    "days": f"""({_CHANNEL}, date DATE NOT NULL, irradiation_mj_m2 {{real}},
        extraterrestrial_mj_m2 {{real}} NOT NULL, coverage {{real}} NOT NULL, night_offset_w_m2 {{real}},
        status TEXT NOT NULL, suspect BOOLEAN NOT NULL, flags TEXT NOT NULL,
        PRIMARY KEY (channel_id, date)) {{clustered}}""",
    "months": f"""({_CHANNEL}, year INTEGER NOT NULL, month INTEGER NOT NULL, mean_daily_mj_m2 {{real}},
        days INTEGER NOT NULL, status TEXT NOT NULL, PRIMARY KEY (channel_id, year, month)) {{clustered}}""",
    "weather_days": f"""(station_id INTEGER NOT NULL, date DATE NOT NULL, {_WEATHER}, battery_min_v {{real}},
        sunshine_origin TEXT, PRIMARY KEY (station_id, date)) {{clustered}}""",
    "weather_months": f"""({_STATION}, year INTEGER NOT NULL, month INTEGER NOT NULL, {_WEATHER},
        PRIMARY KEY (station_id, year, month)) {{clustered}}""",
    "findings": f"""({_STATION}, position INTEGER NOT NULL, channel TEXT, kind TEXT NOT NULL,
        severity TEXT NOT NULL, message TEXT NOT NULL, time_utc {{utc}} NOT NULL,
        PRIMARY KEY (station_id, position))""",
    "runs": f"""(id {{id}}, {_STATION}, time_utc {{utc}} NOT NULL, version TEXT NOT NULL,
        validation TEXT NOT NULL)""",
    "scores": f"""({_MODEL}, subset BOOLEAN NOT NULL, uses_horizontal BOOLEAN NOT NULL,
        first_date DATE NOT NULL, last_date DATE NOT NULL, provisional BOOLEAN NOT NULL, n INTEGER NOT NULL,
        rank INTEGER NOT NULL, tied_with_winner BOOLEAN NOT NULL, mbe {{real}}, rmse {{real}},
        mbe_pct {{real}}, rmse_pct {{real}}, mean_abs_error {{real}}, max_abs_error {{real}},
        mpe_pct {{real}}, r {{real}}, r_squared {{real}}, t {{real}}, rank_sum {{real}}, skill {{real}},
        interval_coverage {{real}}, forward_mbe {{real}}, forward_rmse {{real}}, forward_n INTEGER,
        equation TEXT NOT NULL, fitted TEXT NOT NULL, PRIMARY KEY ({_MODEL_KEY}, subset))""",
    "coefficients": f"""({_MODEL}, position INTEGER NOT NULL, term TEXT NOT NULL, value {{real}},
        low {{real}}, high {{real}}, PRIMARY KEY ({_MODEL_KEY}, position)) {{clustered}}""",
    "skips": f"({_MODEL}, reason TEXT NOT NULL, PRIMARY KEY ({_MODEL_KEY})) {{clustered}}",
    "breakdowns": f"""({_MODEL}, year INTEGER NOT NULL, month INTEGER NOT NULL, n INTEGER NOT NULL,
        mbe {{real}}, rmse {{real}}, mpe_pct {{real}},
        PRIMARY KEY ({_MODEL_KEY}, year, month)) {{clustered}}""",
    "trials": f"""({_MODEL}, date DATE NOT NULL, measured {{real}}, estimated {{real}},
        PRIMARY KEY ({_MODEL_KEY}, date)) {{clustered}}""",
    "estimates": f"""({_RUN}, date DATE NOT NULL, model TEXT NOT NULL, estimate {{real}}, low {{real}},
        high {{real}}, extrapolated BOOLEAN NOT NULL, PRIMARY KEY (run_id, channel, date)) {{clustered}}""",
}
_INDEXES = {"events": "station_id, time_utc", "changes": "station_id, serial", "runs": "station_id, id"}

_BY_STATION = "JOIN pyr_stations s ON s.id = x.station_id"
_BY_CHANNEL = "JOIN pyr_channels c ON c.id = x.channel_id JOIN pyr_stations s ON s.id = c.station_id"
_BY_RUN = "JOIN pyr_runs u ON u.id = x.run_id JOIN pyr_stations s ON s.id = u.station_id"
_LATEST = "u.id = (SELECT max(id) FROM pyr_runs WHERE station_id = s.id)"
# As a join, this takes quadratic time on PostgreSQL until it has gathered statistics.
_HORIZONTAL = (
    "SELECT irradiation_mj_m2 FROM pyr_days h WHERE h.channel_id = c.horizontal_id AND h.date = x.date"
)
_WEATHER_COLUMNS = "sunshine_h, day_length_h, tmax_c, tmin_c, tmean_c, rh_pct, cloud_okta"
_SCORES = f"""SELECT s.name AS station, channel, period, model, uses_horizontal, n, mbe, rmse, r, rank_sum,
    rank, tied_with_winner, provisional, mbe_pct, rmse_pct, mean_abs_error, max_abs_error, mpe_pct, r_squared,
    t, skill, interval_coverage, first_date, last_date, equation
    FROM pyr_scores x {_BY_RUN} WHERE {_LATEST}"""

_VIEWS = {
    "stations": """SELECT name AS station, latitude, longitude, altitude, utc_offset_h, simulated
        FROM pyr_stations""",
    "hourly_radiation": f"""SELECT s.name AS station, c.name AS channel, hour_end_utc, irradiance_w_m2,
        irradiance_w_m2 * 0.0036 AS irradiation_mj_m2, coverage FROM pyr_hours x {_BY_CHANNEL}""",
    "daily_radiation": f"""SELECT s.name AS station, c.name AS channel, c.tilt, c.azimuth, x.date,
        x.irradiation_mj_m2, x.extraterrestrial_mj_m2,
        x.irradiation_mj_m2 / NULLIF(x.extraterrestrial_mj_m2, 0) AS clearness,
        x.irradiation_mj_m2 / NULLIF(({_HORIZONTAL}), 0) AS ratio_to_horizontal,
        x.coverage, x.status, x.suspect, x.flags, x.night_offset_w_m2
        FROM pyr_days x {_BY_CHANNEL}""",
    "monthly_radiation": f"""SELECT s.name AS station, c.name AS channel, c.tilt, c.azimuth, year, month,
        mean_daily_mj_m2, days, status FROM pyr_months x {_BY_CHANNEL}""",
    "daily_weather": f"""SELECT s.name AS station, date, {_WEATHER_COLUMNS}, sunshine_origin, battery_min_v
        FROM pyr_weather_days x {_BY_STATION}""",
    "monthly_weather": f"""SELECT s.name AS station, year, month, {_WEATHER_COLUMNS}
        FROM pyr_weather_months x {_BY_STATION}""",
    "events": f"SELECT s.name AS station, time_utc, kind, message FROM pyr_events x {_BY_STATION}",
    "marks": f"""SELECT s.name AS station, channel, kind, start_utc, end_utc, reason, time_utc
        FROM pyr_marks x {_BY_STATION}""",
    "clock_drift": f"""SELECT s.name AS station, source, {{from_epoch}} AS time_utc,
        CAST(drift_ms AS {{real}}) / 1000 AS drift_s
        FROM pyr_drift d JOIN pyr_streams x ON x.id = d.stream_id {_BY_STATION}""",
    "health_findings": f"""SELECT s.name AS station, channel, kind, severity, message, time_utc
        FROM pyr_findings x {_BY_STATION}""",
    "model_scores": f"{_SCORES} AND NOT subset",
    "model_scores_subset": f"{_SCORES} AND subset",
    "model_coefficients": f"""SELECT s.name AS station, u.id AS run, {_LATEST} AS latest, channel, period,
        model, position, term, value, low, high FROM pyr_coefficients x {_BY_RUN}""",
    "model_skips": f"""SELECT s.name AS station, channel, period, model, reason
        FROM pyr_skips x {_BY_RUN} WHERE {_LATEST}""",
    "model_breakdown": f"""SELECT s.name AS station, channel, period, model, NULLIF(year, 0) AS year,
        NULLIF(month, 0) AS month, n, mbe, rmse, mpe_pct FROM pyr_breakdowns x {_BY_RUN} WHERE {_LATEST}""",
    "model_trials": f"""SELECT s.name AS station, channel, period, model, date, measured AS measured_mj_m2,
        estimated AS estimated_mj_m2 FROM pyr_trials x {_BY_RUN} WHERE {_LATEST}""",
    "model_history": f"""SELECT s.name AS station, u.id AS run, u.time_utc, version, validation, channel,
        period, uses_horizontal, model, first_date, last_date, n, mbe, rmse, forward_n, forward_mbe,
        forward_rmse, equation FROM pyr_scores x {_BY_RUN} WHERE rank = 1 AND NOT subset""",
    "daily_estimates": f"""SELECT s.name AS station, channel, date, estimate AS estimate_mj_m2,
        low AS low_mj_m2, high AS high_mj_m2, model, extrapolated FROM pyr_estimates x {_BY_RUN}
        WHERE {_LATEST} AND NOT EXISTS (
            SELECT 1 FROM pyr_days d JOIN pyr_channels c ON c.id = d.channel_id WHERE c.station_id = s.id
            AND c.name = x.channel AND d.date = x.date AND d.irradiation_mj_m2 IS NOT NULL)""",
}

_WORDS = {
    "sqlite": {
        "id": "INTEGER PRIMARY KEY",
        "bytes": "BLOB",
        "clustered": "WITHOUT ROWID",
        "from_epoch": "datetime(time_s, 'unixepoch')",
    },
    "postgresql": {
        "id": "INTEGER GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY",
        "bytes": "BYTEA",
        "clustered": "",
        "from_epoch": "to_timestamp(time_s) AT TIME ZONE 'UTC'",
    },
}


def upgrade() -> None:
    words = _WORDS[op.get_bind().dialect.name] | {"real": "DOUBLE PRECISION", "utc": "TIMESTAMP"}
    for name, body in _TABLES.items():
        op.execute(f"CREATE TABLE pyr_{name} {body.format(**words)}")
    for name, columns in _INDEXES.items():
        op.execute(f"CREATE INDEX pyr_{name}_order ON pyr_{name} ({columns})")
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query.format(**words)}")

"""`poll`, `probe` and `clock`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TextIO

import typer

from daq._cli.common import SourceOption, load, opened, print_table, process_pending, progress_bar
from daq._errors import PyranodError, UsageError

if TYPE_CHECKING:
    from daq._loggers.protocol import Item
    from daq._settings.config import Config
    from daq._settings.sources import Source

app = typer.Typer()

Port = Annotated[str | None, typer.Option(help="A device or socket://host:port, in place of the source's.")]
TraceFile = Annotated[Path | None, typer.Option("--trace", metavar="FILE", help="Record the line's bytes.")]


@app.command()
def poll(
    context: typer.Context, port: Port = None, source: SourceOption = None, trace: TraceFile = None
) -> None:
    """Collect what is new in the loggers, then process it."""
    from daq._pipeline import clocks, polling

    failures = []
    with opened(context) as store, _tracing(trace) as file:
        for name, each in _loggers(store.config, source, port).items():
            try:
                with progress_bar(f"Collecting {name}") as progress:
                    tally = polling.poll(store, name, each, file, progress)
                typer.echo(f"{name}: {tally.stored} new records, {tally.known} already known.")
                clocks.correct_if_due(store, name, each)
            except PyranodError as error:
                failures.append(error)
        if len(failures) == 0 or not isinstance(failures[0], UsageError):
            process_pending(store)
    if failures:
        raise type(failures[0])("\n".join(map(str, failures)))


@app.command()
def probe(
    context: typer.Context,
    port: Port = None,
    source: SourceOption = None,
    kind: Annotated[
        Literal["cr1000", "cr10x"] | None, typer.Option("--type", help="With --port: need no station file.")
    ] = None,
    trace: TraceFile = None,
) -> None:
    """Show a logger's clock, battery, memory, tables and latest values."""
    from datetime import timedelta

    from daq._loggers.connecting import connected
    from daq._pipeline.clocks import drift_s
    from daq._settings.sources import Source

    if kind and port:
        bare = Source.model_construct(type=kind, interval=timedelta(hours=1))
        chosen = [(_at_port(bare, port), None)]
    elif kind:
        raise UsageError("--type needs --port.")
    else:
        config = load(context)
        found = _loggers(config, source, port, collecting=False).items()
        chosen = [(each, config.clock_offset(name)) for name, each in found]  # type: ignore[misc]
    with _tracing(trace) as file:
        for each, offset in chosen:
            with connected(each, file) as logger:
                clock, description = logger.read_clock(), logger.describe()
            drift = "" if offset is None else f" ({drift_s(clock, offset):+z.0f} s from this computer)"
            facts = {"Clock": f"{clock.shown:%Y-%m-%d %H:%M:%S}{drift}", **description.facts}
            print_table(("Port", str(each.port)), facts.items())
            for choice, items in description.tables.items():
                typer.echo(
                    f"\n# Keep the lines you need, and give each its channel's name and unit.\n{choice}"
                )
                for number, item in enumerate(items, start=1):
                    typer.echo(_column_line(number, item))


@app.command()
def clock(
    context: typer.Context,
    set_: Annotated[bool, typer.Option("--set", help="Collect, then set it from this computer.")] = False,
    port: Port = None,
    source: SourceOption = None,
) -> None:
    """Compare the loggers' clocks with this computer's."""
    from daq._loggers.connecting import connected
    from daq._pipeline import clocks, polling

    with opened(context) as store:
        for name, each in _loggers(store.config, source, port).items():
            if set_:
                polling.poll(store, name, each)
            with connected(each) as logger:
                if set_:
                    typer.echo(f"{name}: moved by {clocks.set_clock(store, name, logger, 30):+.0f} s.")
                now = logger.read_clock()
            ahead_s = clocks.drift_s(now, store.config.clock_offset(name))
            typer.echo(f"{name}: {now.shown:%Y-%m-%d %H:%M:%S}, {ahead_s:+.1f} s from this computer.")


def _column_line(number: int, item: "Item") -> str:
    import json

    from daq._files.units import recognise

    field, unit = json.dumps(item.field), json.dumps(recognise(item.unit) or item.unit or "mV")
    latest = f"{item.latest:.7g}" if isinstance(item.latest, float) else json.dumps(item.latest)
    return f"columns.field{number} = {{ field = {field}, unit = {unit} }}  # {latest}"


def _loggers(
    config: "Config", name: str | None, port: str | None, collecting: bool = True
) -> dict[str, "Source"]:
    named = {config.choose_source(name): config.sources[name]} if name else config.sources
    loggers = {key: each for key, each in named.items() if each.type != "table"}
    wired = {key: each for key, each in loggers.items() if each.port}
    if port:
        loggers = wired or loggers
        if len({each.port or key for key, each in loggers.items()}) > 1:
            raise UsageError(f"Say with --source which logger is at {port}: {', '.join(loggers)}.")
        wired = {key: _at_port(each, port) for key, each in loggers.items()}
    if not wired:
        raise UsageError(
            f"{config.path} has no logger with a port. Give a cr1000 or cr10x source one, or --port."
        )
    for key, each in wired.items():
        if collecting and each.type == "cr1000" and not each.table:
            raise UsageError(f"sources.{key}.table is missing. Add it; `pyranod probe` lists the tables.")
    return wired


def _at_port(source: "Source", port: str) -> "Source":
    from daq._settings.line import checked_port

    try:
        return source.model_copy(update={"port": checked_port(port)})
    except ValueError as error:
        raise UsageError(f"--port: {error}.") from None


@contextmanager
def _tracing(path: Path | None) -> Iterator[TextIO | None]:
    if path is None:
        yield None
    else:
        with path.open("a", encoding="ascii") as file:
            yield file

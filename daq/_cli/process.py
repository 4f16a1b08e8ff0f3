"""`process`."""

from typing import Annotated

import typer

from daq._cli.common import opened, process_pending

app = typer.Typer()


@app.command()
def process(
    context: typer.Context,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Derive everything again from raw records.")
    ] = False,
) -> None:
    """Bring hours, days and months up to date with raw data and the station file."""
    with opened(context) as store:
        days = process_pending(store, rebuild)
    typer.echo(f"Processed {days} days." if days else "Everything is up to date.")

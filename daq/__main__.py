"""`python -m daq` is the `pyranod` command."""

from daq._cli.main import main

main()

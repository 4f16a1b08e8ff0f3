"""The command line. A command parses, calls one function and prints.

Each module imports what it needs inside its commands, so that `--help` is quick and the collector small.
"""

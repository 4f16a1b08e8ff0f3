"""The side of pyranod that touches the outside: loggers, files, database, service and command line.

Everything below this package is private. Programs use the `pyranod` command, the SQL views and the
`processing` package.
"""

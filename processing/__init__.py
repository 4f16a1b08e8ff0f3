"""The science of pyranod, as pure functions on arrays and frames.

Nothing here opens a port or a database. Modules and names that start with an underscore are private.
"""

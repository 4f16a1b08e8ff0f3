"""All SQL: the schema, and what is read from and written to it."""

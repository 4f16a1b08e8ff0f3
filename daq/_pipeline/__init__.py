"""The jobs: each joins the database to a logger, a file or the science."""

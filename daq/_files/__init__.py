"""File readers. A format is one module that yields batches, and one line in `formats`."""

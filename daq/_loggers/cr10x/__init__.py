"""The CR10X, with its mixed-array operating system."""

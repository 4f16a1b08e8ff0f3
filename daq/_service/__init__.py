"""The long-lived process. It imports no numerical library; children do the heavy work."""

"""A running notebook's report, and what ships beside the notebooks."""

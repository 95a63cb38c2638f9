"""A sweep's grid, and its runs on a cluster."""

"""A sweep's grid, its runs on a cluster, and its tables and plots."""

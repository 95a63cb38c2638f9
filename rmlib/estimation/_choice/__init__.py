"""The offers, their pairs, and the three solvers behind the risk ratio."""

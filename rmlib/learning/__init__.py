"""Estimation and control in a loop."""

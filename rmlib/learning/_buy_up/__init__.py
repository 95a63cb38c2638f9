"""The outcomes, exact solver and compiled loops behind learning buy-up."""

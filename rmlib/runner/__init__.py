"""What calls a notebook: parameters, execution, sweeps, pages and the command line."""

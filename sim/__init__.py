"""Monte Carlo link budgets for UWB and narrowband radio."""

__version__ = "0.1.0"

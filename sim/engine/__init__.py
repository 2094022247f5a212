"""The estimators, and the runner that spreads them over workers.

Nothing here may use BLAS, whose sums depend on its thread count and so on the number of workers.
"""

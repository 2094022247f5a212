"""Fitting path-loss models to measurements."""

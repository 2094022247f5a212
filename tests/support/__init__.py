"""Scenarios and independent references that several test files share."""

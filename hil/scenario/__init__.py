"""Scenario files: the model, reading, overrides and error messages."""

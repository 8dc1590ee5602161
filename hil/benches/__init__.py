"""The places where a scenario can fly."""

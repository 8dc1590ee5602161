"""Actuator models."""

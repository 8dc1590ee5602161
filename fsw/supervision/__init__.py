"""Modes, fault protection and commands."""

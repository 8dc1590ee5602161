"""What flies. Imports neither the simulator nor the harness."""

__version__ = "0.1.0"

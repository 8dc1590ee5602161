"""The truth: dynamics, environment and device models. Never imports the harness."""

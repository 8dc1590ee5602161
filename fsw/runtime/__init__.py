"""What hosts the flight step: backends and the recorder."""

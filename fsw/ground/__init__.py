"""The ground link: commands and telemetry as CCSDS space packets."""

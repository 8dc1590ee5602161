"""What a run leaves: verdicts, its folder and exports."""

"""The ground end of the link: its dictionary, and sending commands."""

"""The forces and torques of the space environment."""

"""Time, frames, the orbit, the Sun and the magnetic field."""

"""The wire formats of commercial devices: bytes in, SI values out, no I/O and no clock."""

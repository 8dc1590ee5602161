"""Guards for real actuators. They run beside the flight step, and trust none of its estimates.

FDIR tests some of the same devices, to keep a mission going on a vehicle that is wired right. The
guards stop a miswired one. They share no test with FDIR, so that one error cannot blind both.
The drive is the torque that the actuators put on the body.
"""

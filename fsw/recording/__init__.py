"""Columns, and the MCAP file that holds them."""

# A regular expression for the first bytes of a recording that gyrostat wrote.
FILE_START = rb"\x89MCAP.{0,40}gyrostat "

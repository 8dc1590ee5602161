"""One device protocol a file: bytes in, SI samples out. No driver does I/O."""

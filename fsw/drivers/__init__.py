"""One device protocol a file: bytes in, SI samples out. The host does their I/O."""

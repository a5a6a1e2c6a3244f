"""Channel names, blocks of samples, rotations and sample quality."""

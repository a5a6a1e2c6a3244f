"""Transports, byte decoders, clocks and emulators."""

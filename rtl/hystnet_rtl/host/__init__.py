"""The host's side: one driver, over a serial port or any other way to the registers."""

"""The way from a host to an engine's registers: the driver, the serial line at both its ends, and the Wishbone bus.

Nothing here knows a particular engine. It is handed a `Design`, or the engines to expect.
"""

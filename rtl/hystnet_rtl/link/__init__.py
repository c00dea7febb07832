"""The hardware between an engine and a host: a Wishbone register map, and a UART bridge to it."""

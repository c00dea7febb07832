"""Making Verilog of a design, running outside tools on it, and caching what they build."""

"""Reading and writing problems, plans and traces. docs/formats.md describes each format."""

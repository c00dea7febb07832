"""Tables, in three steps.

1. `delimited` and `workbook` turn any file into `rows` of text fields.
2. `shapes` recognises what the rows hold, mostly from their `titles`.
3. `matrix`, `edges`, `neighbours` and `per_cell` each read one shape.
"""

"""Tables, and problems that are given as tables. Reading one takes three steps.

1. `delimited` and `workbook` turn any file into `rows` of text fields.
2. `shapes` recognises what the rows hold, mostly from the roles of their titles, which `hystnet.formats.columns` has.
3. `matrix`, `edges`, `neighbours`, `relations` and `per_cell` each read one shape.
"""

"""The columns of every table that has titles: problems, costs and plans, and in PCI planning cells and neighbours.

- `roles` lists what a column can hold. Each role has its titles, its parser, and what it means if it is absent.
- `schemas` says which roles each kind of table takes.
- `header` finds the row of titles, and gives each column its role.
- `listing` hands the columns to a reader, and names or refuses those that the reader leaves.
"""

"""From CSV, TSV, xlsx or a DataFrame to rows of text under known column names. Start at `sheets`.

1. `delimited` and `workbooks` split a source into rows, and `cells` makes each cell text.
2. `headers` finds the header among the first rows, and `state_count` refuses too large a table early.
3. `sheets` files each cell under its column, and `leftovers` remarks on data that no column takes.
4. `numerals` reads a cell as a number, `dates` as a date, and `times` puts a column of either in order.

`grids` gives the plain rows, for a table whose headings are not known beforehand.
"""

"""From a sheet's rows to chains, and back. Start at `tabular` to read, and at `table_writing` to write.

`forms` tells which form a table has, and brings it to `moves`: a row for each move and each destination.
The other forms are `outcomes`, `matrix`, `events` and `state_rows`. The last two go by way of `cases`.
`event_headings` recognises an event log, and `matrix_layout` a matrix.
`unknown_headings` says how to rename a heading such as 'Site'.

`columns` names the columns, and `chain_table` groups the rows by element and state.
`groups` makes a constraint from the column 'group'.
`starts` finds each element's start, and `settings_column` holds the format's version, constraint and sense.
`totals` and `spellings` catch two slips that would silently give another instance.
"""

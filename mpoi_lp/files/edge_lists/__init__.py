"""An edge list in a file, as the constraint `matching:FILE` or `graphic:FILE`. Start at `edge_file`.

`rows` splits the file into cells, and `header` tells its header from its edges. `polytopes.core.edge_table`
reads those, as it does a DataFrame. `element_names` then gives each edge to an element of the instance.
"""

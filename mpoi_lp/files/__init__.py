"""Reading and writing instances. Start at `loading.load` and `saving.save`.

`text` turns a file's bytes into text. `loading` then tells the format, and takes one of three ways:

- JSON: `strict_json` gives plain data, and `document` reads it, with `constraints` and `names`.
- A table: `spreadsheets/` gives rows of cells under a header, and `chain_tables/` reads them as chains.
- OR-Library's lists of numbers: `or_library`, with `rail` and `words`.

A constraint may come from an edge list, through `edge_lists/`. `prefixes` splits a name such as `matching:FILE`.

Every way fills a `draft.Draft`, which becomes the instance, or else one error that lists every fault.
A *fault* stops the reading. A *remark* becomes a warning: something was not read, or may have been misread.

`limits` says how large a source may be, and `census` refuses a larger one early. `bundled` has the examples.
"""

"""Reading and writing: instances as JSON and as tables, logs of transitions, and OR-Library's files."""

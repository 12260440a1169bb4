"""Pure functions on arrays: no file, database or user interface."""

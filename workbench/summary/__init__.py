"""A result in words and tables, for the terminal, JSON, the editor and the report."""

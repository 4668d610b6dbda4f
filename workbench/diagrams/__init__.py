"""Binary decision diagrams as flat arrays: building, ordering, passes, minimal sets."""

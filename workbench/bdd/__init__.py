"""Binary decision diagrams as flat arrays, and the passes over them."""

"""The kinds of element, each of which answers a question with its p and q."""

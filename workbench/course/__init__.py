"""What ships with the library: the examples and the ledger of printed values."""

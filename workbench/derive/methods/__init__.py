"""The hand methods. Each file is named for the one that it holds."""

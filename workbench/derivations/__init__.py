"""The sources' hand methods, which return their steps."""

"""Reading and writing model files, fault trees, tables and graphs."""

"""Tables as people keep them, in CSV files, workbooks and DataFrames, read into plain records."""

"""Reading and writing cases: YAML, JSON, workbooks, CSV files and DataFrames."""

"""Cases as tables: workbooks, CSV files and DataFrames."""

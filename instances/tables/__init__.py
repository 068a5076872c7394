"""Reading and writing tables of agents: text files, workbooks, Parquet and data frames."""

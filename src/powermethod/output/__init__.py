"""Write files whole or not at all: text, Excel and Parquet."""

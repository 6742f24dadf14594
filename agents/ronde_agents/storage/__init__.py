"""The connection to PostgreSQL, and the key-value store of the web agents."""

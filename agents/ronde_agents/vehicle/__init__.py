"""The driver's side: a client for real integrations, and a simulated driver on the same core."""

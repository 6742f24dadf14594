"""HTTP plumbing that knows nothing of the fleet."""

"""What tests and benchmarks share: real brokers, real agents, and waiting for them."""

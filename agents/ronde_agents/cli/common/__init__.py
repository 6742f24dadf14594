"""What the commands share: flags, output, and requests to a running fleet."""

"""What every agent needs in order to run as a process: the broker, the clock, logs and supervision."""

"""From rows to the records of the protocol: jobs, vehicles, contracts and earlier incidents."""

"""The only writer of a fleet's truth: it validates, stores, owns the locks and publishes the routes."""

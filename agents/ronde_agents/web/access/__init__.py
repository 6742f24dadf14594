"""Who may open what: tokens, links and permissions."""

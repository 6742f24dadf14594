"""The commands for backups, broker logins and access links."""

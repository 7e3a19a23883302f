"""What one visitor has: a session, its history and its runs. Uses `server`."""

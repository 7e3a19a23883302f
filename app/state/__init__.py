"""What one visitor has: a state, its history, and the runs that follow from it. Uses `server`."""

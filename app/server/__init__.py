"""What all visitors share: the worker, its jobs and the limits. Uses only the library."""

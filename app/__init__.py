"""The dashboard, which `panel serve app` runs. Uses the library for all its mathematics."""

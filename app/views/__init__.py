"""One module or folder for each view; `base.py` says how. Uses all but `page`."""

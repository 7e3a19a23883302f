"""Each module here adds its views to the page; `app/view.py` says how."""

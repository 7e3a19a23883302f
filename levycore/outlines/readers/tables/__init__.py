"""Tables of points: finding them in text and workbooks, their numbers, and their outlines."""

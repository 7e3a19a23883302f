"""Tables of points, in text and workbooks. Uses traces and `_support`."""

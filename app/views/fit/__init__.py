"""The Fit page.

All that a visitor has here is one immutable `state.State`. Each function of `actions` makes the
next. `work.next_task` says what is still to be computed, and files each result under what it was
computed from, so that none can be shown beside other outlines. `view` derives the page from the
state, and `recipe` is the part of the state that the browser keeps.
"""

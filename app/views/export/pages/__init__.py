"""Interactive pages: single HTML files that need no server.

A page holds no mathematics. For each setting of its controls it stores the run and what a view
yields, and `scripts/page.js` gives those to the dashboard's own scripts.

`controls` says what can be set, `plan` chooses how many settings fit, `recorder` works them out,
`store` packs them and `document` writes the file. `demo`, `lesson` and `mystery` are the kinds of
page, and `course` lists them.
"""

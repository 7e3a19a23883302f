"""The frame that holds the sidebar and the views. Uses all the rest."""

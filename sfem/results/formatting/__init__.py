"""Numbers, words and tables as they are shown in a terminal, a notebook or a page."""

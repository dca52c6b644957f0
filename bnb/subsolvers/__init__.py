"""The kinds of search that share a model's stores, and take turns on the cores."""

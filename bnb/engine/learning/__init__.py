"""A search with no LP that learns a clause over bounds from each dead end."""

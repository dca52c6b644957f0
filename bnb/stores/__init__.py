"""What the subsolvers share. Each store takes news by `publish`, and tells a reader what is new by `since`."""

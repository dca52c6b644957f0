"""What the subsolvers have found, kept where all of them can read it."""

"""The simplex method in rational arithmetic, which finishes a solve where floating point leaves a doubt."""

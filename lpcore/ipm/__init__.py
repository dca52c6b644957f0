"""The interior-point method, and the crossover from its point to a basis."""

"""What runs the subsolvers: the scheduler, the workers' protocol, limits, progress and checkpoints."""

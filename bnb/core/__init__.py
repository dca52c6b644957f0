"""What every part of the solver speaks of: the problem, the options, the result and the plug-in interface."""

"""Pools of workers: local processes, Ray actors, and a simulated cluster."""

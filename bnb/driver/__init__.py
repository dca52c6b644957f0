"""The driver: it owns the open nodes, the incumbent and the global bound, and checks what workers return."""

"""What is simulated, as engine-neutral data: particles, bonds, a wall and exchange reactions."""

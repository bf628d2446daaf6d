"""The parts that figures are made of. They take arrays and names, and know nothing of results."""

"""Where the antennas stand, and the walls between them."""

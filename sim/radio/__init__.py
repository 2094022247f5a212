"""The radio: budget, emission masks, error rates and receivers."""

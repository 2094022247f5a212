"""From a scenario file to checked sweep points."""

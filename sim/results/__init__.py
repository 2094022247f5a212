"""The results folder: its tables, its manifest, and the journal that lets a run resume."""

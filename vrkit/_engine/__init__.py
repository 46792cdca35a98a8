"""The engine: from a job and a recipe, through a plan and its blocks, to a plain record."""

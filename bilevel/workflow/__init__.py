"""What the Snakefile stands on: the config, the plan of jobs, and the jobs themselves."""

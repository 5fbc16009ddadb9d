"""From a source to a plan, a job and its outputs; and model files."""

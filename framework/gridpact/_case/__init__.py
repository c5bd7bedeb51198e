"""From a YAML file to a case whose keys are valid."""

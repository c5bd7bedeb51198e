"""From a case to the scenarios to plan on."""

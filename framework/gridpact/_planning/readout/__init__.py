"""From a point of the model to a plan with its accounts, or to the reason why there is none."""

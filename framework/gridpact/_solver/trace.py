"""The solver's log. INFO has each problem's route and outcome, and DEBUG each step of the work."""

import logging

log = logging.getLogger("gridpact.solver")

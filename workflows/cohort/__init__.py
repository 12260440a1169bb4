"""From a question to its cohort: the recordings, their groups, and the rules that all obey."""

"""Running tasks twice, in idle processor time, to make a correct result likelier."""

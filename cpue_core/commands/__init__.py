"""What each command of `cpue` does: a module for each, with a function `main`."""

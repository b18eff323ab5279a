"""Planning the next survey: less or more effort, power, closed ground and allocation. docs/plan.md has the methods."""

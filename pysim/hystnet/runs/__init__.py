"""What all rules share: a job, the backend that runs one, and the base classes of a rule and of its model."""

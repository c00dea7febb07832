"""What all rules share: a job, the backends that run one, and what a rule and its model must offer."""

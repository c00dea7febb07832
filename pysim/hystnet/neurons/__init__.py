"""The paper's family of rules. `motion` and `lean` each have their rule, its equation, and that as a kernel."""

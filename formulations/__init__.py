"""The MILP models. Each is written once, as a `LinearModel`, and `solvers` builds it natively in each library."""

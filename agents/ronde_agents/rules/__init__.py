"""The rule book: who may serve a job, what a vehicle carries, when it will be where, and who is first there.

Each rule is stated here and nowhere else in the agents. The solver's kernels are the only other statement,
and a property test holds the two together.
"""

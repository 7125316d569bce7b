"""From a model to numbers: the circuit, diagrams, modules, passes, and a folder for each way to build a module."""

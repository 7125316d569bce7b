"""The ways to compute a query. Each lists the features of a model that it honours, and `choice.py` picks one."""

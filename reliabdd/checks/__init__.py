"""Methods that confirm the diagram's results, and the cross-check. They import nothing from the engine."""

REDUCING = ("scm", "factoring", "polygon")
EXACT = (*REDUCING, "sdp", "enumeration", "dd")
BOUNDING = ("esary-proschan", "bonferroni")

"""Methods that simplify a system by rules, and pivot where no rule applies: SCM, polygon-to-chain and factoring."""

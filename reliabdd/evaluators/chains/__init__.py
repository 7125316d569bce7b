"""Components that act on each other. Each small group is one Markov chain, and the diagram joins the chains."""

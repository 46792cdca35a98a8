"""A proposal that is pooled over all the coordinates, repeats and positions of a named input.

What is learnt of one claim then holds for all, so it serves processes: long arrays, loops and
sequences. The law of each number is changed by a table, and a hidden Markov chain along the
positions says which table applies. The likelihood ratio sums over the chain's paths, and covers
just the numbers that a replication consumed.
"""

"""What a solve states, and how a user can have it confirmed.

A *certificate* holds a plan, its cost (the upper bound), and a lower bound on the cost of every
plan. A *proof* is what it takes to derive that lower bound again.

certificate.py  the public class
checking.py     hands it to the independent checker, for ``check()``
rivals.py       looks for a plan with which the checker can refute a bound
replay.py       derives a proof's bound again, for ``verify()``
exactness.py    the paper's condition for its relaxation to be exact
"""

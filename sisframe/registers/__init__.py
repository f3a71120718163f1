"""From a risk register to a problem.

A register counts the incidents that are seen under today's spending, spread included. To
*calibrate* is to find the rates under which the model has just those incidents. A *contradiction*
is a system to which spread alone would bring more than its count. A *reading* says what gives way.

    register.py        Register and read_register
    assumptions.py     what was assumed, in sentences
    contradictions.py  names them, and the readings that cure them
    building.py        one set of values to a Problem
    estimates.py       the value and the draws of each estimate
    calibration.py     counts and chances to rates, under each reading
    spending.py        each system's risk against its spending, and the limits on that
"""

"""The margin of a group at transition, positive for a CSM and negative for a loss (Appendix C)."""

from measurement.arrays import Floats


def fair_value_margin(fair_value: Floats, fulfilment: Floats) -> Floats:
    """C20."""
    return fair_value - fulfilment


def first_margin(future_outflows: Floats, past_inflows: Floats, discounting: Floats, initial_ra: Floats) -> Floats:
    """The margin at initial recognition under the modified retrospective approach (C12–C14).

    The flows are undiscounted and net, and `discounting` is its effect on them at that day, usually negative.
    """
    return past_inflows - future_outflows - discounting - initial_ra


def participating_margin(
    underlying: Floats, fulfilment: Floats, past_charges: Floats, past_payments: Floats, ra_released: Floats
) -> Floats:
    """The margin for all of a VFA group's service, past and future (C17(a)–(c))."""
    return underlying - fulfilment + past_charges - past_payments - ra_released

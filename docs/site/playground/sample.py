from clnc import Slot, Transmission, View


def scheme(view: View) -> Slot:
    """Send one file over the fastest link that is of use."""
    rates = view.capacity_bps * view.useful
    sender, receiver = divmod(int(rates.argmax()), len(rates))
    files = view.has[sender] & view.wanted[receiver]
    packet = Transmission(sender, (receiver,), (int(files.argmax()),))
    return Slot(rates.max(), (packet,))

"""What one end alone can say about a fault on a series-compensated line.

A fault before the bank is located as on a plain line. One beyond it looks nearer by the bank's reactance, of which
the varistor bypasses an unknown part. The range therefore covers every place that either case allows.
"""

from firmware.core.fixed import ONE, PI, Complex, mul
from firmware.locate.answer import Answer
from firmware.locate.bank_nearby import MOST_COMPENSATION
from firmware.locate.mantissa import number
from firmware.locate.network import PLACES
from firmware.locate.roots import span, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import BankSettings, LocatorSettings
    from firmware.locate.loop import Loop
    from firmware.locate.network import Network
    from firmware.locate.terminal import Terminal

_FURTHER_DOUBT = ONE // 4  # of the stretch that the bank may hide: the line's data and the infeed along it
_FEED_DOUBT = PI // 6  # the bank turns the far end's share of the fault current


def locate_past_bank(
    network: "Network", terminal: "Terminal", loop: "Loop", config: "LocatorSettings", bank: "BankSettings"
) -> "Answer | None":
    fault = network.fault
    position = sum(section[0] for section in config["sections"][: bank["after"]])
    network.feed_doubt = _FEED_DOUBT
    bypassed = network.locate()
    reactance = bank["reactance"] or mul(MOST_COMPENSATION, config["z1"][1])
    rise = number(Complex(0, reactance) * loop.across(terminal.during.current))

    def imbalance(x: int) -> int:
        return fault.imbalance(x, rise)

    roots = zeros(imbalance, PLACES[::3])[0]
    whole = roots[0] if roots else ONE  # where the fault is if the varistor never conducted
    if bypassed:
        farthest = whole + bypassed.high - bypassed.distance + mul(_FURTHER_DOUBT, abs(whole - bypassed.distance))
    else:
        farthest = span(imbalance, whole, network.budget(whole).total())[1]
    if bypassed and farthest < position:
        return bypassed
    nearest = max(position, bypassed.low) if bypassed else position
    farthest = max(farthest, nearest, bypassed.high if bypassed else ONE)
    middle = (max(nearest, bypassed.distance if bypassed else 0) + max(nearest, min(whole, ONE))) >> 1
    if bypassed and bank["after"] and bypassed.high > 0 and bypassed.low < position:
        bypassed.cover(middle, (nearest, farthest))
        bypassed.limit = "bank"
        return bypassed
    answer = Answer("network", min(middle, farthest), (nearest, farthest), None, "bank")
    answer.doubtful = True
    return answer

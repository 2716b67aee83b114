"""A case as a request, and a reply as the case's results."""

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.d3d.calls import OPTIONAL, SOFTWARE_CAPS, GetDeviceCaps, Result, ValueResult
from vblend.oracle.caps import shortfall
from vblend.protocol.connection import Connection, NoResults
from vblend.protocol.messages import Hello, Request
from vblend.runner.compare import Actual, arrays


def skip_reason(case: Case, rule: Rule, hello: Hello) -> str | None:
    """Why the backend does not owe this case. Software processing owes all, whatever it reports."""
    if case.device not in hello.devices:
        return f"no {case.device} device is offered"
    if all(state.software for state in case.states):
        return None
    # An undefined case may well be about what happens beyond the caps.
    needs = [rule.least_caps, *([] if rule.evidence == "undefined" else case.needs)]
    return next(filter(None, (shortfall(each, hello.devices[case.device]) for each in needs)), None)


def send(connection: Connection, case: Case) -> None:
    if calls := case.sent:
        connection.send(Request(case.id, case.device, calls, case.fresh))


def receive(connection: Connection, case: Case) -> list[Actual]:
    try:
        replies = iter(connection.receive() if case.sent else ())
    except NoResults as error:
        optional = any(isinstance(call, OPTIONAL) for call in case.calls)
        if error.status == "unsupported" and not (optional and str(error).strip()):
            why = "gave no reason" if optional else "its caps cover the case, and no call in it is optional"
            raise NoResults("error", f"answered `unsupported` ({error}), but {why}") from None
        raise
    results: list[Result] = []
    for state in case.states:
        if isinstance(state.call, GetDeviceCaps):
            # A mixed device's hello holds its hardware caps, and the protocol cannot ask for the others.
            caps = (
                SOFTWARE_CAPS
                if state.software and case.device == "mixed"
                else connection.hello.devices[case.device]
            )
            owed = getattr(SOFTWARE_CAPS, state.call.cap)  # more than is owed is as good
            results.append(ValueResult(int(min(getattr(caps, state.call.cap), owed))))
        else:
            results.append(next(replies))
    return arrays(case, results)


def ask(connection: Connection, case: Case) -> list[Actual]:
    send(connection, case)
    return receive(connection, case)

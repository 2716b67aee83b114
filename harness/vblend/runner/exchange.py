"""Sends a case to a backend, and turns its reply into the case's results."""

from dataclasses import replace

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.d3d.calls import OPTIONAL, SOFTWARE_CAPS, Cap, GetAdapterCaps, GetDeviceCaps, Result, ValueResult
from vblend.oracle.caps import shortfall
from vblend.protocol.connection import Connection, NoResults
from vblend.protocol.messages import OTHER_CAP, Hello, Request, unlisted
from vblend.runner.compare import Actual, arrays


def fitted(case: Case, hello: Hello) -> Case:
    """The case in basic calls, if it allows that and the backend lacks some of its own."""
    missing = unlisted(case.calls, hello) if case.may_be_plain else None
    plain = case.plain() if missing else None
    if not (missing and plain):
        return case
    return replace(plain, note=f"made with basic calls, as the backend does not take {', '.join(missing)}")


def untested_reason(case: Case, hello: Hello) -> str | None:
    """Which calls of the case the backend does not say that it takes, or None."""
    missing = unlisted(case.calls, hello)
    return f"its hello does not offer {', '.join(missing)}" if missing else None


def skip_reason(case: Case, rule: Rule, hello: Hello) -> str | None:
    """Why the backend is not required to run this case, or None if it is.

    Direct3D guarantees every feature under software vertex processing, whatever caps are reported for it.
    """
    if reason := untested_reason(case, hello):
        return reason
    if case.device not in hello.devices:
        return f"no {case.device} device is offered"
    if all(state.software for state in case.states):
        return None
    required = [rule.least_caps]
    if rule.evidence != "undefined":  # an undefined case may be about what happens beyond the caps
        required += case.needs
    reasons = (shortfall(needs, hello.devices[case.device]) for needs in required)
    return next(filter(None, reasons), None)


def send(connection: Connection, case: Case) -> None:
    if reason := untested_reason(case, connection.hello):
        raise NoResults("unsupported", reason)
    if case.sent:
        connection.send(Request(case.id, case.device, case.sent, case.fresh))


def receive(connection: Connection, case: Case) -> list[Actual]:
    """The results of the case that was sent last. Raises NoResults."""
    replies = iter(_replies(connection, case) if case.sent else ())
    results: list[Result] = []
    for state in case.states:
        if isinstance(state.call, GetDeviceCaps):
            results.append(ValueResult(_cap(connection.hello, case, state.call.cap, state.software)))
        elif isinstance(state.call, GetAdapterCaps):
            results.append(ValueResult(int(getattr(connection.hello.adapter, state.call.cap))))
        else:
            results.append(next(replies))
    return arrays(case, results)


def ask(connection: Connection, case: Case) -> list[Actual]:
    send(connection, case)
    return receive(connection, case)


def _replies(connection: Connection, case: Case) -> list[Result]:
    """A backend may decline a case only for an optional call or a cap that it names, and must say why."""
    try:
        return connection.receive()
    except NoResults as error:
        if error.status != "unsupported" or str(error).startswith(OTHER_CAP):
            raise
        if not any(isinstance(call, OPTIONAL) for call in case.calls):
            objection = "its caps cover the case, and no call in it is optional"
        elif not str(error).strip():
            objection = "gave no reason"
        else:
            raise
        raise NoResults("error", f"answered `unsupported` ({error}), but {objection}") from None


def _cap(hello: Hello, case: Case, cap: Cap, software: bool) -> int:
    """A cap as the hello gives it. To report more than Direct3D guarantees counts as reporting that much."""
    guaranteed = int(getattr(SOFTWARE_CAPS, cap))
    if software and case.device == "mixed":
        return guaranteed  # the hello holds only the hardware caps of a mixed device
    return min(int(getattr(hello.devices[case.device], cap)), guaranteed)

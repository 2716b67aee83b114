"""Results as JUnit XML: a suite for each backend, and a test for each case."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from vblend.report.unjudged import nothing_judged
from vblend.results.records import Outcome
from vblend.results.summary import Results
from vblend.text.wording import printable

_COUNTED_ELEMENTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def junit(runs: Sequence[Results]) -> str:
    root = Element("testsuites", name="vblend")
    root.extend([_suite(results) for results in runs])
    indent(root)
    return tostring(root, "unicode", xml_declaration=False) + "\n"


def _suite(results: Results) -> Element:
    backend = printable(results.header.backend)
    suite = Element("testsuite", name=backend, time=str(results.seconds or 0))
    suite.extend([_test(outcome, results, backend) for outcome in results.outcomes])
    files = [nothing_judged(file, results.unjudged_files[file]) for file in results.unexpectedly_unjudged]
    problems = filter(None, [results.incomplete, *results.baseline_problems, *files])
    for number, problem in enumerate(problems, 1):
        test = SubElement(suite, "testcase", classname=backend, name=f"the run as a whole, {number}")
        _add_verdict(test, "failure", problem)
    suite.set("tests", str(len(suite)))
    for attribute, tag in _COUNTED_ELEMENTS.items():
        suite.set(attribute, str(len(suite.findall(f"*/{tag}"))))
    return suite


def _test(outcome: Outcome, results: Results, backend: str) -> Element:
    test = Element("testcase", classname=f"{backend}.{outcome.rule}", name=printable(outcome.case))
    known, unexpected, _ = results.baseline_matches[outcome.case]
    if unexpected:
        tag = "error" if outcome.status in ("error", "crash", "timeout") else "failure"
        message = f"{unexpected}: {outcome.message}" if outcome.message else unexpected
        rule = results.rules[outcome.rule]
        details = [f"Rule {rule.id} ({rule.evidence}): {rule.statement}"]
        if outcome.log:
            details.append(f"The end of the backend's log:\n{outcome.log}")
        _add_verdict(test, tag, message, *details).set("type", outcome.status)
    elif known:
        _add_verdict(test, "skipped", f"{outcome.status}, as expected: {known.reason}")
    elif outcome.status != "pass":
        _add_verdict(test, "skipped", f"{outcome.status}: {outcome.message}")
    elif not results.is_complete:
        _add_verdict(test, "skipped", "It did not deviate, but the run is incomplete.")
    return test


def _add_verdict(test: Element, tag: str, message: str, *details: str) -> Element:
    """Add a `failure`, `error` or `skipped` element to a test case.

    The message is in the body too, because GitLab shows the body and not the attribute.
    """
    element = SubElement(test, tag, message=printable(message))
    element.text = printable("\n\n".join([message, *details]))
    return element

"""Results as JUnit XML: a suite for each backend, and a test for each case."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from vblend.results.summary import Results
from vblend.text.wording import printable


def junit(runs: Sequence[Results]) -> str:
    root = Element("testsuites", name="vblend")
    for results in runs:
        backend = printable(results.header.backend)
        suite = SubElement(root, "testsuite", name=backend, time=str(results.seconds or 0))
        for outcome in results.outcomes:
            known, unexpected = results.baseline_matches[outcome.case]
            test = SubElement(
                suite, "testcase", classname=f"{backend}.{outcome.rule}", name=printable(outcome.case)
            )
            if unexpected:
                kind = "error" if outcome.status in ("error", "crash", "timeout") else "failure"
                message = printable(f"{unexpected}: {outcome.message}".removesuffix(": "))
                SubElement(test, kind, type=outcome.status, message=message).text = printable(outcome.log)
            elif outcome.status != "pass":
                message = (
                    f"{outcome.status}, as expected: {known.reason}"
                    if known
                    else f"{outcome.status}: {outcome.message}"
                )
                SubElement(test, "skipped", message=printable(message))
        for number, problem in enumerate(filter(None, [results.incomplete, *results.baseline_problems]), 1):
            test = SubElement(suite, "testcase", classname=backend, name=f"the run as a whole, {number}")
            SubElement(test, "failure", message=printable(problem))
        suite.set("tests", str(len(suite)))
        for attribute, kind in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            suite.set(attribute, str(len(suite.findall(f"*/{kind}"))))
    indent(root)
    return tostring(root, "unicode", xml_declaration=False) + "\n"

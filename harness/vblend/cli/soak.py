"""What `vblend soak` prints. What only the end needs is imported then, so that the soak starts sooner."""

from vblend.cli.console import Console, say, say_all
from vblend.jobs.soak import Soak, SoakOptions, soak
from vblend.text.wording import plural, share_text, shell

_CLOCK_TICK = 0.016  # seconds; on Windows a shorter soak may measure 0


def show_soak(options: SoakOptions) -> bool:
    found = soak(options, Console())
    _show_errors(found)
    if found.page:
        from vblend.report import terminal

        say_all(terminal.findings(found.page))
        say("", f"Report: {found.page.folder / found.page.stem}.html")
        say(f"Replay the soak: {_replay_command(options)}")
    elif isinstance(found.stopped_by, KeyboardInterrupt):
        say(f"The soak was waiting for {found.awaited}, which has no verdict.")
    if found.stopped_by:
        raise found.stopped_by
    return not found.page and (found.errors.vertices > 0 or found.explained > 0)


def _show_errors(found: Soak) -> None:
    from tabulate import tabulate

    vertices = found.errors.vertices
    rows = [[label, f"{count:,}", f"{count / max(vertices, 1):.2%}"] for label, count in found.errors.rows()]
    headers = ["error as a share of its bound", "vertices", ""]
    say(tabulate(rows, headers, disable_numparse=True, colalign=("left", "right", "right")))
    if found.programs:
        say(f"Programs make up {found.programs:,} of the cases.")
    pace = f"{found.seconds:.1f} s, {vertices / max(found.seconds, _CLOCK_TICK):,.0f} a second"
    worst = f"worst error {share_text(found.errors.worst)} of its bound"
    say(f"{plural(vertices, 'vertex')} judged in {plural(found.cases, 'case')} ({pace}); {worst}")
    if found.explained:
        say(f"Left out above: {plural(found.explained, 'case')} whose every deviation the baseline explains.")
    if first := found.first_unjudged:
        say(f"Not judged: {plural(found.unjudged, 'case')}. The first, {first.case}, is {first.status}:")
        say(f"  {first.message}")


def _replay_command(options: SoakOptions) -> str:
    words = ["vblend", "soak", "-b", options.backend, *options.settings.options, "--seed", str(options.seed)]
    if options.vertices:
        words += ["--vertices", str(options.vertices)]
    else:
        words += ["--minutes", f"{options.minutes:g}"]
    if options.kind:
        words += ["--kind", options.kind]
    if options.baseline:
        words += ["--expect", str(options.baseline)]
    if options.device:
        words += ["--device", options.device]
    if options.jobs > 1:
        words += ["--jobs", str(options.jobs)]
    return shell(words)

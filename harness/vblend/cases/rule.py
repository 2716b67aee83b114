"""A rule: what it demands, on whose word, and how sure that is."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from vblend.d3d.calls import Caps

Name = Annotated[str, Meta(pattern=r"^[a-z0-9]+([.-][a-z0-9]+)*$")]
Text = Annotated[str, Meta(min_length=1)]
Evidence = Literal["documented", "de-facto", "disputed", "undefined"]


class Source(Struct, frozen=True, forbid_unknown_fields=True):
    page: Text
    url: Annotated[str, Meta(pattern=r"^https?://\S+$")]
    section: str = ""

    @property
    def title(self) -> str:
        return f"{self.page}, {self.section}" if self.section else self.page


class Rule(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What a reader needs to know of a rule. Results files carry this, so that reports need no specs."""

    id: Name
    title: Text
    statement: Text
    evidence: Evidence
    sources: Annotated[tuple[Source, ...], Meta(min_length=1)]
    needs: tuple[Literal["blending", "indices", "tweening"], ...]
    note: str = ""
    readings: dict[Name, Text] = {}  # of a disputed rule; the preferred one comes first
    runtimes: str = ""  # what real runtimes have been seen to do

    @property
    def least_caps(self) -> Caps:
        return Caps(2 * ("blending" in self.needs), int("indices" in self.needs), "tweening" in self.needs)


SCENE_RULE = "files.scene"
WHOLE_DRAW = Rule(
    id=SCENE_RULE,
    title="A whole draw follows the rules",
    statement="A scene, a model or a random draw is judged by all the documented and de-facto rules at once.",
    evidence="documented",
    sources=(
        Source(
            "Geometry Blending", "https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending"
        ),
    ),
    needs=(),
)

"""A rule: what it requires, its sources, and how strong that evidence is."""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

from vblend.d3d.calls import Caps

Name = Annotated[
    str, Meta(pattern=r"^[a-z0-9]+([.-][a-z0-9]+)*$", description="lower-case words joined by - or .")
]
Text = Annotated[str, Meta(min_length=1)]
Edition = Annotated[int, Meta(ge=1)]  # of a suite; it goes up with each release that adds cases
Evidence = Literal["documented", "de-facto", "disputed", "undefined"]


class Source(Struct, frozen=True, forbid_unknown_fields=True):
    page: Text
    url: Annotated[
        str, Meta(pattern=r"^https?://\S+$", description="an http or https address with no spaces")
    ]
    section: str = ""
    api: Annotated[int, Meta(ge=7, le=8)] | UnsetType = UNSET  # the Direct3D that it speaks of, if not 9

    @property
    def title(self) -> str:
        return f"{self.page}, {self.section}" if self.section else self.page


class Windows(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What Windows is known or reported to do where a rule cannot demand it."""

    says: Text  # in words, with the evidence
    does: Text | None = None  # the reading, or the observation, that agrees with it
    never: Text | None = None  # or else the one observation that does not
    cases: Text = "*"  # a pattern for the end of the ids of the cases that show it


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
    windows: Windows | None = None
    about_normals: bool = False  # so a read-back that sees none cannot test it
    hardware_only: bool = False  # its sources do not cover software vertex processing
    # The findings that stand under it. Each item is a topic, or several that must all be true of a finding.
    explains: tuple[Text | tuple[Text, ...], ...] = ()

    @property
    def topics(self) -> list[tuple[str, ...]]:
        return [(item,) if isinstance(item, str) else item for item in self.explains]

    def source_for(self, api: int) -> Source | None:
        """None if the rule is only assumed to carry over from Direct3D 9 to this version."""
        return next((source for source in self.sources if (source.api or 9) == api), None)

    @property
    def least_caps(self) -> Caps:
        """The caps below which no case of the rule applies to hardware processing."""
        return Caps(
            MaxVertexBlendMatrices=2 if "blending" in self.needs else 0,
            MaxVertexBlendMatrixIndex=1 if "indices" in self.needs else 0,
            Tweening="tweening" in self.needs,
        )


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

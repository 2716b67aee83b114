"""The rule that a reproducer breaks."""

from vblend.d3d.calls import Caps, SetVertexDeclaration
from vblend.d3d.constants import Mode, RenderState
from vblend.diagnosis.edits import sets_state
from vblend.diagnosis.reproducers import Reproducer
from vblend.diagnosis.traits.blocks import block_kind, fills_block_with_no_layout
from vblend.diagnosis.traits.history import DEFAULTS, EARLIER_DRAWS, LATE_CHANGES
from vblend.oracle.caps import needs_of, shortfall
from vblend.oracle.expect import open_disputes
from vblend.oracle.readings import COLOUR_INDICES, DISPUTES
from vblend.protocol.messages import Hello

_MANY_DRAWS = 16  # more than any mistake about a change of state needs
# The first rule all of whose facts hold. A fact is the name of a condition, the symptom, or one of `_facts`.
_RULES = (
    ("caps.software-reported", "GetDeviceCaps"),
    ("blocks.reset", "reset"),
    ("blocks.no-layout", "block layout-lost"),
    ("blocks.capture", "capture"),
    ("blocks.multiply", "block recorded multiply"),
    ("blocks.recording", "block recorded"),
    ("blocks.pixel-state", "block D3DSBT_PIXELSTATE"),
    ("blocks.normalize-normals", "block sets-normalize"),
    ("blocks.vertex-state", "block D3DSBT_VERTEXSTATE"),
    ("blocks.all", "block"),
    ("shaders.no-blending", "shader"),
    ("shaders.unbind", "earlier-shader"),
    ("writes.any-usage", "usage"),
    ("writes.dynamic", "lock-flags"),
    ("writes.next-draw", "write"),
    ("draws.user-unbinds", "GetStreamSource"),
    ("draws.user-unbinds", "GetIndices"),
    ("queries.fvf-none", "GetFVF declared"),
    ("queries.fvf", "GetFVF"),
    ("stages.fog-projective", "DrawFogged non-affine"),
    ("stages.lighting", "stage DrawLit"),
    ("stages.fog", "stage DrawFogged"),
    ("stages.clip-planes", "stage DrawClipped"),
    ("stages.process-vertices", "stage"),
    ("draws.mixed-calls", "user-memory late"),
    ("draws.user-memory", "user-memory"),
    ("draws.negative-base", "negative-base"),
    ("draws.base-vertex", "base"),
    ("draws.start-index", "start-index"),
    ("draws.base-vertex", "min-index"),
    ("draws.index-buffer", "index-buffer"),
    ("draws.primitive-types", "primitives"),
    ("layout.stored-w", "stored-w"),
    ("positions.whole-matrices", "non-affine positions"),
    ("normals.non-affine", "non-affine"),
    ("state.whole-frame", "many-draws"),
    ("state.palette-after-layout", "earlier-draws high-slot after-missing-indices"),
    ("caps.mixed-switch", "switch"),
    ("palette.multiply", "multiply"),
    ("layout.fvf-zero", "fvf-zero"),
    ("state.changes-between-draws", "late"),
    ("state.persists", "earlier-draws"),
    ("state.long-sequences", "layout-set-again"),
    ("state.changes-between-draws", "state-set-again"),
    ("state.matrix-does-not-enable", "default-mode positions"),
    ("state.defaults", "default"),
    ("state.persists", "GetRenderState"),
    ("palette.read-back", "GetTransform"),
    ("layout.fvf-as-declaration", "GetVertexDeclaration"),
    ("caps.software-tweening", "denies-tweening tweening positions"),
    ("caps.software-palette", "denies-indices indexed"),
    ("layout.offset-stride-start", "zero-stride"),
    ("layout.offset-stride-start", "stride"),
    ("layout.offset-stride-start", "offset"),
    ("layout.offset-stride-start", "start"),
    ("layout.streams", "streams"),
    ("indices.per-vertex", "vertex-count indexed"),
    ("positions.every-vertex", "vertex-count"),
    ("layout.fvf-order", "other-elements fvf"),
    ("layout.declaration", "other-elements"),
    ("layout.declaration", "reordered"),
    ("tween.only-when-asked", "unused-second"),
    ("layout.fvf-slots", "fvf"),
    ("layout.declaration", "declaration"),
    ("palette.unset-identity", "unset-matrix"),
    ("caps.software-palette", "high-slot software"),
    ("caps.software-palette", "high-slot beyond-hardware normal"),
    ("caps.normals-halve-palette", "high-slot hardware normal"),
    ("palette.256-slots", "high-slot"),
    ("indices.count-from-mode", "spare-bytes"),
    ("indices.repeated", "repeated-index"),
    ("indices.need-blending", "idle-indexing"),
    ("indices.d3dcolor-scale", "colour-indices any-order"),
    ("indices.d3dcolor", "colour-indices"),
    ("indices.default-0123", "unused-indices"),
    ("weights.d3dcolor", "colour-weights"),
    ("state.disabled", "surplus-weights unblended"),
    ("tween.matrix-0-alone", "surplus-weights tweening"),
    ("weights.at-most-three", "surplus-weights"),
    ("weights.zero-weights-mode", "0weights"),
    ("tween.normal", "tweening normals"),
    ("tween.matrix-0-alone", "tweening wrong-matrix"),
    ("tween.position", "tweening"),
    ("normals.normalize", "normalized"),
    ("normals.unblended", "normals unblended distortion"),
    ("normals.normalize", "normals unnormalized unblended"),
    ("normals.blended-matrix", "normals distortion"),
    ("normals.unblended", "normals unblended"),
    ("normals.same-weights", "normals"),
    ("positions.view-follows", "view"),
    ("indices.byte-order", "indexed"),
    ("positions.any-affine", "distortion"),
    ("weights.sum-past-one", "negative-weight"),
    ("weights.implicit-last", "small-weight"),
    ("weights.implicit-last", "zero-weight"),
    ("positions.weighted-sum", "rounding"),
    ("positions.weighted-sum", "fine-matrix"),
    ("weights.n-minus-one", "wrong-count"),
    ("weights.implicit-last", "wrong-weights"),
    ("palette.256-slots", "wrong-matrix unblended"),
    ("weights.n-minus-one", "matrices no-results"),
    ("state.disabled", "unblended"),
    ("positions.weighted-sum", ""),
)


def rule_of(reproducer: Reproducer, hello: Hello) -> str:
    failure = reproducer.failure
    if failure.is_reading:
        return next(rule for rule, readings in DISPUTES.items() if failure.symptom in readings)
    facts = _facts(reproducer, hello)
    return next(rule for rule, required in _RULES if facts.issuperset(required.split()))


def _facts(reproducer: Reproducer, hello: Hello) -> set[str]:
    site, proven = reproducer.failure.site, reproducer.conditions.proven
    facts = {reproducer.failure.symptom, *(trait.name for trait in proven), *reproducer.behaviour.facts}
    facts |= {type(site.state.call).__name__, block_kind(site)}
    if any(sets_state(call, RenderState.NORMALIZENORMALS) for call in site.earlier_calls):
        facts.add("sets-normalize")
    if not proven.keys().isdisjoint(LATE_CHANGES):
        facts.add("late")
    if not proven.keys().isdisjoint(DEFAULTS):
        facts.add("default")
    if isinstance(site.state.layout, SetVertexDeclaration):
        facts.add("declared")
    if "GetVertexDeclaration" in reproducer.behaviour.wrong_queries and fills_block_with_no_layout(site):
        facts.add("layout-lost")
    if proven.get(EARLIER_DRAWS, 0) >= _MANY_DRAWS:
        facts.add("many-draws")
    if any(violation.rule == "indices.missing" for _, violation in site.case.violations):
        facts.add("after-missing-indices")
    if site.is_draw and COLOUR_INDICES not in open_disputes(site.draw):
        facts.add("any-order")
    if not reproducer.failure.actual:
        facts.add("no-results")
    if site.state.mode == Mode.DISABLE:
        facts.add("unblended")
    if site.is_draw and site.state.software:
        facts |= _facts_of_caps(needs_of(site.draw), hello)
    return facts


def _facts_of_caps(needs: Caps, hello: Hello) -> set[str]:
    """Of a draw in software: which of its features the device denies, and whether hardware lacks one."""
    facts = set()
    software, hardware = hello.devices.get("software"), hello.devices.get("hardware")
    if software and needs.MaxVertexBlendMatrixIndex and not software.MaxVertexBlendMatrixIndex:
        facts.add("denies-indices")
    if software and needs.Tweening and not software.Tweening:
        facts.add("denies-tweening")
    if hardware and shortfall(needs, hardware):
        facts.add("beyond-hardware")
    return facts

"""The JSON Schema of a plan as people write it, for editors to complete and check."""

from typing import Any

from chamber.plan.frequencies import FrequencyRange
from chamber.plan.models import Plan


def plan_schema() -> dict[str, Any]:
    """The models' own schema, with the shorthands that their validators accept."""
    schema = Plan.model_json_schema()
    keys, definitions = schema["properties"], schema["$defs"]
    listed = keys["frequencies"]
    listed["items"] = {"anyOf": [listed["items"], FrequencyRange.model_json_schema()]}
    keys["frequencies"] = {"anyOf": [listed, listed["items"]]}
    keys["chamber"] = {
        "anyOf": [keys["chamber"], {"type": "string", "description": "A chamber file."}]
    }
    for name, key in (
        ("SimulatedAntenna", "built_in"),
        ("ProbeSection", "model"),
        ("BeamSection", "name"),
    ):
        definitions[name] = {"anyOf": [definitions[name], definitions[name]["properties"][key]]}
    for channels in (
        *definitions["ProbePaths"]["properties"].values(),
        definitions["PortSection"]["properties"]["path"],
        definitions["SwitchSection"]["properties"]["antenna_channels"],
    ):
        channels["items"] = {"type": ["string", "integer"]}
    definitions["DiagnosisSection"]["properties"]["aperture"]["anyOf"].append({"type": "number"})
    schema["required"].remove("chamber")  # a service supplies its own
    schema["description"] = "A test plan. Quantities take units; a bare number is Hz, m, s or deg."
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | _without_defaults(schema)


def _without_defaults(schema: Any) -> Any:
    """The models hold theirs in radians, which a plan would read as degrees."""
    if isinstance(schema, dict):
        return {key: _without_defaults(value) for key, value in schema.items() if key != "default"}
    return list(map(_without_defaults, schema)) if isinstance(schema, list) else schema

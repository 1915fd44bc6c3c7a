"""Copies of an event with a higher load or another length."""


def louder(event, factor):
    """With all dynamic stress times `factor`."""
    if "modal_coordinates" in event:
        return event | {"modal_coordinates": factor * event["modal_coordinates"]}
    if "stress_psd" in event:
        return event | {"stress_psd": factor**2 * event["stress_psd"]}
    return event | {"load": [load | {"scale": factor * load.get("scale", 1.0)} for load in event["load"]]}


def longer(event, factor):
    """Repeats stay whole, and at least two."""
    if "repeats" in event:
        return event | {"repeats": max(2, round(factor * event["repeats"]))}
    return event | {"duration": float(factor * event["duration"])}

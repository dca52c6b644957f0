"""`bnb options`."""

import json


def options() -> None:
    """List every option with its default, as a config file."""
    from bnb.core.config import FORMAT_VERSION, defaults

    print(f"version = {FORMAT_VERSION}")
    for key, value in defaults().items():
        print(f"# {key} is not set" if value is None else f"{key} = {json.dumps(value)}")

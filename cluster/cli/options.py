"""`bnb options`."""

import json


def options() -> None:
    """List every option with its default, as a config file."""
    from bnb.core.config import FORMAT_VERSION, defaults
    from bnb.core.options import Options
    from bnb.plugins.toolkit import Toolkit

    print(f"version = {FORMAT_VERSION}")
    for key, value in defaults().items():
        print(f"# {key} is not set" if value is None else f"{key} = {json.dumps(value)}")
    for name, values in Toolkit(Options()).parameters().items():
        for key, value in values.items():
            print(f"# parameters.{name}.{key} = {json.dumps(value)}")

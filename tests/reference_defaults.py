"""A Griffe extension for the site: signatures show a default's value, not its private name."""

import griffe

from vrkit import _defaults


class ShowDefaults(griffe.Extension):
    def on_function_instance(self, *, func, **_):
        for parameter in func.parameters:
            module, _, name = str(parameter.default).partition(".")
            if module == "_defaults":
                parameter.default = repr(getattr(_defaults, name))

"""symcensor derive"""

from typing import Annotated, Any, Literal

import typer

from symcensor.cli import shared


@shared.with_flags(shared.MODEL, shared.SCHEME)
def command(
    source: shared.Source = None,
    form: Annotated[Literal["text", "latex", "markdown", "html"], typer.Option("--format")] = "text",
    **flags: Any,
) -> None:
    """Derive the likelihood, the posterior and the predictive laws, step by step."""
    from symcensor.api import Derivation
    from symcensor.symbolic.render import render

    print(render(Derivation(shared.load(source, flags)).steps(), form))

"""The unbalanced force on a straight run of pipe."""

from typing import ClassVar

from transient.elements.common.element import Element
from transient.quantities.keys import Distance, Name
from transient.quantities.section import key


class Force(Element, kind="force"):
    """A straight run of pipe, between two bends, on which the unbalanced force is saved."""

    family: ClassVar = "force"

    link: Name = key("The pipe.")
    from_chainage: Distance = key("Where the run starts.", 0.0)
    to_chainage: Distance | None = key("Where it ends; by default the pipe's `to` end.", None)

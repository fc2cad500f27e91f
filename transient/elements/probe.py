"""A probe, which reads the head and the flow part way along a link."""

from typing import ClassVar

from transient.elements.common.element import Element
from transient.quantities.keys import Distance, Name
from transient.quantities.section import key


class Probe(Element, kind="probe"):
    """A place along a pipe or a channel at which head and flow are saved."""

    family: ClassVar = "probe"

    link: Name = key("The pipe or channel.")
    chainage: Distance = key("The distance from its `from` end.")

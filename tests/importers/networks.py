"""A small EPANET network of our own, which the tests alter a section at a time."""

# In litres a second and metres. A loop with a tank, fed through the link X from A to B.
_SECTIONS = {
    "JUNCTIONS": "A 10 0\nB 10 5\nC 15 20\nD 12 15",
    "RESERVOIRS": "R 80",
    "TANKS": "T 40 5 1 9 20 0",
    "PIPES": "feed R A 600 250 {roughness} 2\nBC B C 480 200 {roughness}\n"
    "BD B D 720 150 {roughness}\nCD C D 360 150 {roughness}\nCT C T 840 150 {roughness}",
    "VALVES": "X A B 200 TCV 5 1",
    "TIMES": "DURATION 24\nHYDRAULIC TIMESTEP 1:00\nPATTERN TIMESTEP 2:00",
    "OPTIONS": "UNITS LPS\nACCURACY 1e-6",
}


def network(roughness=120, **changes):
    """The text of the file. A name in capitals replaces a section, and another adds to it."""
    sections = dict(_SECTIONS)
    for name, text in changes.items():
        before = "" if name.isupper() else sections.get(name.upper(), "")
        sections[name.upper()] = f"{before}\n{text}".strip()
    # A status or a control must come after its link.
    order = sorted(sections, key=lambda name: name in ("STATUS", "CONTROLS", "RULES", "LEAKAGE"))
    text = "".join(f"[{name}]\n{sections[name]}\n\n" for name in order)
    return text.replace("{roughness}", str(roughness)) + "[END]\n"


def pumped(pump, **changes):
    return network(**{"RESERVOIRS": "R 20", "VALVES": "", "PUMPS": f"X A B {pump}"} | changes)

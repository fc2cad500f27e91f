"""Small HEC-RAS models of our own, written as the program writes them. Units are the file's."""

SLOPE, FLOW = 0.001, 60
# Over its bed: a channel 2 deep, between two plains.
GROUND = [(0, 6), (10, 2.4), (40, 2), (44, 0), (56, 0), (60, 2), (90, 2.4), (100, 6)]
MANNING = (0.06, 0.03, 0.08)


def rows(values, per_row=10):
    fields = [("" if value is None else f"{value:.7g}"[:8]).rjust(8) for value in values]
    return "".join(
        "".join(fields[at : at + per_row]) + "\n" for at in range(0, len(fields), per_row)
    )


def table(key, points, flags=""):
    per_row = 9 if len(points[0]) == 3 else 10
    return f"{key}= {len(points)} {flags}\n" + rows([x for row in points for x in row], per_row)


def node(kind, station, lengths=",,"):
    return f"\nType RM Length L Ch R = {kind} ,{station:<8},{lengths}\n"


def section(station, length=200, extra="", *, bed=None, ground=GROUND, manning=None, plains=None):
    """Its bed lies on `SLOPE` by its station, unless it is given."""
    bed = 10 + SLOPE * float(str(station).rstrip("*")) if bed is None else bed
    left, right = plains or (length, length)
    usual = [(x, n, 0) for x, n in zip((0, 40, 60), MANNING, strict=True)]
    return (
        node(1, station, f"{left},{length},{right}")
        + "BEGIN DESCRIPTION:\nBank Sta=to be checked\nEND DESCRIPTION:\n"
        + "Node Last Edited Time=Jan/02/2020 10:00:00\n"
        + table("#Sta/Elev", [(x, bed + z) for x, z in ground])
        + (manning or table("#Mann", usual, ", 0 , 0 "))
        + extra
        + "Bank Sta=40,60\nXS Rating Curve= 0 ,0\nExp/Cntr=0.3,0.1\n"
    )


def reach(name, *nodes):
    heading = f"\nRiver Reach={'Wend':16},{name:16}\nReach XY= 2 \n"
    return heading + f"{0:16}{0:16}{1:16}{1:16}\n" + "".join(nodes)


def plain_reach(name="Main", top=800, foot=0):
    return reach(name, *(section(station) for station in range(top, foot - 1, -200)))


def crossed(structure, extra=""):
    """A reach with something at station 410, between sections 20 apart."""
    above = section(800), section(600, 180), section(420, 20, extra)
    return reach("Main", *above, structure, section(400), section(200), section(0, 0))


def junction(name, above, below, lengths):
    sides = (("Up", above), ("Dn", below))
    return (
        f"\nJunct Name={name:16}\nJunct Desc=Here, at last, 0 , 0 ,-1 ,0\n"
        + "".join(f"{side} River,Reach=Wend  ,{own}\n" for side, each in sides for own in each)
        + "".join(f"Junc L&A={length},0\n" for length in lengths)
    )


def deck(kind, points, coefficient=1.5, flaps=0):
    """Each point is a station, the road's level and the soffit's."""
    columns = "".join(rows(column) for column in zip(*points, strict=True))
    return (
        node(kind, 410)
        + f"Bridge Culvert--1,0,-1,-1, {flaps} \n"
        + "Deck Dist Width WeirC Skew NumUp NumDn MinLoCord MaxHiCord MaxSubmerge Is_Ogee\n"
        + f"5,10,{coefficient},0, {len(points)}, {len(points)}, , , 0.95, 0, 0,0,,\n"
        + 2 * columns
    )


SPAN = [(0, 15, None), (42, 15, None), (42, 15, 14), (58, 15, 14), (58, 15, None), (100, 15, None)]
PIER = "Pier Skew, UpSta & Num, DnSta & Num=  ,50, 2 ,50, 2 , 0 , 0 , 0 ,,\n" + 2 * (
    rows([1.5, 1]) + rows([10, 14])
)
BRIDGE = deck(3, SPAN) + PIER + "BR Coef=-1 , 0 ,-1 ,1.05, 0 ,,,0.7,0,,2,\nBC Design=,, 0 ,, 0 ,,\n"
ROAD = [(0, 15, None), (100, 15, None)]
PIPE = "Culvert=1,1.5,,18,0.013,0.2,1,1,2,10.45,46,10.4,46,Pipe        , 0 ,1\n"
BOXES = (
    "Multiple Barrel Culv=2,2,3,18,0.012,0.4,1,8,1,10.42,10.4, 2,Boxes       , 0 ,1\n"
    + rows([50, 50, 54, 54])
    + "Culvert Bottom n=0.012\nBC Culvert Barrel=1,One,0\n"
)
CULVERTS = deck(2, ROAD) + PIPE + BOXES


def gates(prefix="IW", kind=0, sill=10.5, stations=(46, 50, 54)):
    return (
        f"{prefix} Gate Name Wd,H,Inv,GCoef,Exp_T,Exp_O,Exp_H,Type,WCoef,Is_Ogee,SpillHt,DesHd,"
        f"#Openings\nSluices     ,2,1.5,{sill},0.55,0,1,0.5, {kind} ,1.8, 0 ,,, {len(stations)} ,"
        f"0,0.8, 0 \n{rows(stations)}"
    )


WEIR = (
    node(5, 410)
    + "IW Pilot Flow=0\n"
    + table("#Inline Weir SE", [(-20, 17), (40, 17), (40, 13), (60, 13), (60, 17), (120, 17)])
    + "IW Dist,WD,Coef,Skew,MaxSub,Min_El,Is_Ogee,SpillHt,DesHd\n5,2,1.7,0,0.95,, 0 ,,,2,2,\n"
)


def lateral(end=",,,Pond", crest=((0, 12.6), (300, 12.3)), position=1):
    return (
        node(6, 590)
        + f"Lateral Weir Pos= {position} \nLateral Weir End={end}\nLateral Weir Distance=50\n"
        + "Lateral Weir WD=3\nLateral Weir Coef=1.1\nLateral Weir Flap Gates= 0 \n"
        + "Lateral Weir Hagers EQN= 0 ,,,,,\nLateral Weir Type= 0 \n"
        + table("Lateral Weir SE", crest)
        + "LW Div RC= 0 ,False,\n"
    )


def spilling(structure):
    return reach("Main", section(800), section(600), structure, *map(section, (400, 200, 0)))


def pond(name="Pond", is_2d=0):
    volumes = table("Storage Area Vol Elev", [(10, 0), (11, 0), (12, 50), (15, 350)])
    return (
        f"\nStorage Area={name:16},0,0\nStorage Area Type= 1 \n{volumes}Storage Area Is2D={is_2d}\n"
    )


def steady(flows=(("Main", 800, FLOW),), end="Dn Type= 3 \nDn Slope=0.001\n", last="Main"):
    """Its second profile has twice the flows."""
    return (
        "Flow Title=Floods\nProgram Version=6.30\nNumber of Profiles= 2 \nProfile Names=Q10,Q100\n"
        + "".join(f"River Rch & RM=Wend,{r:16},{s:<8}\n{rows([q, 2 * q])}" for r, s, q in flows)
        + f"Boundary for River Rch & Prof#=Wend,{last:16}, 1 \nUp Type= 0 \n{end}"
        + "DSS Import StartDate=\nDSS Import FillOption= 0 \n"
    )


def boundary(station, text, to="", name="Main"):
    return f"Boundary Location=Wend            ,{name:16},{station:<8},{to:<8},    ,    \n{text}"


def series(key, values, interval="10MIN", dss=False):
    return f"Interval={interval}\n{key}= {len(values)} \n{rows(values)}DSS Path=\nUse DSS={dss}\n"


INFLOW = boundary(800, series("Flow Hydrograph", [20, 60, 40]))
NORMAL = boundary(0, "Friction Slope=0.001,0\n")


def unsteady(*boundaries):
    heading = "Flow Title=Flood\nProgram Version=6.30\nUse Restart= 0 \n"
    return heading + "".join(boundaries or (INFLOW, NORMAL))


def write(folder, geometry, flows, plan="", units="SI Units", encoding="cp1252"):
    """The path of the project."""
    flow = "u01" if "Boundary Location" in flows else "f01"
    files = {
        "prj": f"Proj Title=Wend\nCurrent Plan=p01\n{units}\nPlan File=p01\nPlan File=p09\n",
        "p01": f"Plan Title=As built\nGeom File=g01\nFlow File={flow}\nSubcritical Flow\n{plan}",
        "g01": f"Geom Title=Survey\nProgram Version=6.30\n{geometry}\nChan Stop Cuts=-1 \n",
        flow: flows,
    }
    for extension, text in files.items():
        (folder / f"Wend.{extension}").write_text(text, encoding, newline="\r\n")
    return folder / "Wend.prj"

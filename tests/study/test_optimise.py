import json
import multiprocessing

import pytest

import transient
from tests.support import GRAVITY, area, command, load, run, write_case
from transient.study import processes
from transient.study.design import surrogate, trials
from transient.study.design.choices import Choices
from transient.study.design.trials import Trials
from transient.study.members import Member, Outcome
from transient.study.workers import Workers

CLOSURE, BORE = "junction.end.demand.duration", "pipe.main.diameter"
LIMIT = {"limits.max_pressure": "230 m"}


def michaud(time, bore=0.5, length=1000):
    return 2 * length * area(0.5) / area(bore) / (GRAVITY * time)


class Formula:
    """Stands in for the runs, so that the search can be held against an exact optimum."""

    def __init__(self, case, spares, evidence=0.0):
        self.case, self._spares, self._evidence = case, spares, evidence

    def run(self, designs, traced=False):
        return [{"": self._outcome(design)} for design in designs]

    def _outcome(self, design):
        margins, is_trial = self._spares(design), "run.confirm" in design
        if margins is None:
            return Outcome("it diverged")
        spares = {name: own - self._evidence * (not is_trial) for name, own in margins.items()}
        spare = min(spares.values())
        verdict = "met" if spare >= 0 and not is_trial else "unproven"
        return Outcome(
            summary={"max_pressure": {"pressure": 0.0}, "verdict": verdict},
            margin=min(margins.values()),
            spare=spare,
            swing=50.0,
            appraisal={"spares": spares},
        )


def _searched(case, vary, prices, spares, evidence=0.0):
    choices = Choices.of(case, vary, prices)
    tried = Trials(Formula(case, spares, evidence), choices)
    surrogate.search(tried, surrogate.usual_trials(choices.dimensions), seed=0)
    return tried.answer(4)


def test_the_cheapest_design_is_lagranges_with_what_the_evidence_asks_in_hand(main):
    """The least T + p D with T D² = k has D³ = 2 k / p. Narrow pipes fail to run."""

    def spares(design):
        return {"rise": 30 - michaud(design[CLOSURE], design[BORE])} if design[BORE] > 0.4 else None

    vary, prices = {CLOSURE: (1, 25), BORE: "300 mm..1 m"}, {CLOSURE: 1, BORE: "0.02/mm"}
    found = _searched(load(main), vary, prices, spares, evidence=2.0)
    bore = (2 * michaud(1, 1) / 28 / 20) ** (1 / 3)
    assert found.is_confirmed
    assert 30 * bore <= found.objective <= 1.01 * 30 * bore


def test_a_narrow_range_that_will_do_is_found_below_a_wide_one(main):
    """A stop that takes a whole period, 4 s, leaves no downsurge."""

    def spares(design):
        time = design[CLOSURE]
        return {"fall": 5 - michaud(time) * abs(time / 2 - 2 * round(time / 4))}

    found = _searched(load(main), {CLOSURE: (2.2, 25)}, {CLOSURE: 1}, spares)
    assert found.objective == pytest.approx(4 / (1 + 5 * GRAVITY / 1000), rel=0.003)


def test_stock_sizes_meet_every_judged_scenario(main, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main["limits"] = {"max_pressure": "230 m"}
    main["scenario"] = {
        "short": {"pipe": {"main": {"length": 500}}},
        "long": {},
        "longer": {"judged": False, "pipe": {"main": {"length": 4000}}},
    }
    result = command(
        *("optimise", write_case(tmp_path / "main.toml", main), "--minimise", "cost"),
        *("--vary", f"{CLOSURE}=8s,4s,6s", "--vary", f"{BORE}=500mm,600mm", "--workers", 1),
        *("--price", f"{CLOSURE}=60/min", "--price", f"{BORE}=10"),
    )
    answer = json.loads((tmp_path / "outputs/main_optimise.json").read_text())
    cost, time, bore = min(
        (time + 10 * bore, time, bore)
        for time in (4, 6, 8)
        for bore in (0.5, 0.6)
        if michaud(time, bore) < 30
    )
    assert (result.exit_code, answer["verdict"]) == (0, "met")
    assert (answer["values"], answer["objective"]) == ({CLOSURE: time, BORE: bore}, cost)
    assert [(own["limit"], own["scenario"]) for own in answer["binding"]] == [
        ("max_pressure", "long")
    ]
    assert f"--set {CLOSURE}=6.0 --set {BORE}=0.6" in result.output
    assert sorted(path.suffix for path in (tmp_path / "outputs").iterdir()) == [".json", ".png"]


def test_the_answer_is_the_same_resumed_and_on_any_workers(main, tmp_path, monkeypatch):
    case, output = load(main, LIMIT), tmp_path / "best.json"

    def search(**options):
        return transient.optimise(
            case, {CLOSURE: (2, 12)}, prices={CLOSURE: 1}, trials=8, **options
        )

    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(workers=1, output=output, progress=interrupt)
    kept, ran, shares = {path.stem for path in tmp_path.glob("*.partial/*")}, set(), []
    with monkeypatch.context() as patch:
        usual = trials.appraise
        patch.setattr(trials, "appraise", lambda own, **how: ran.add(own.key) or usual(own, **how))
        resumed = search(workers=1, output=output, progress=shares.append)
    assert kept
    assert kept.isdisjoint(ran)
    assert (shares, shares[-1]) == (sorted(shares), 1)
    assert resumed == search(workers=2) == json.loads(output.read_text())
    assert michaud(resumed["objective"]) < 30
    assert transient.summarise(run(main, LIMIT | resumed["values"])) == resumed["summary"]


def test_the_rounds_of_a_search_share_their_processes(main, monkeypatch):
    monkeypatch.setattr(processes, "prepare", lambda member: None)
    members, children = dict.fromkeys("ab", Member.of(load(main))), []
    with Workers(2, None).kept() as pool:
        for _ in range(2):
            assert len(list(pool.run(members, repr))) == 2
            children.append(set(multiprocessing.active_children()))
    assert children[0]
    assert children[0] <= children[1]
    assert children[1].isdisjoint(multiprocessing.active_children())


def test_the_nearest_miss_is_shown_when_nothing_will_do(main_file, tmp_path):
    result = command(
        *("optimise", main_file, "--vary", f"{CLOSURE}=3,5", "--price", f"{CLOSURE}=1"),
        *("--set", "limits.max_pressure=230 m", "--workers", 1, "-o", tmp_path / "miss.json"),
    )
    answer = json.loads((tmp_path / "miss.json").read_text())
    assert (result.exit_code, answer["verdict"], answer["values"]) == (3, "broken", {CLOSURE: 5})
    assert answer["limits"][0]["margin"] == pytest.approx(30 - michaud(5), abs=0.01)
    assert "NO DESIGN TRIED MEETS THE LIMITS" in result.output
    assert "None" not in result.output


def test_a_design_that_passes_only_because_the_run_ends_is_not_chosen(main):
    """The downsurge of 102 m comes back from the reservoir after the run has ended."""
    level = "reservoir.upper.level"
    case = load(main, {"limits.min_pressure": "150 m", CLOSURE: 0.5, "run.duration": 2.5})
    answer = transient.optimise(case, {level: [160, 200]}, prices={level: 1}, workers=1)
    assert (answer["verdict"], answer["confirmed"]) == ("unproven", False)
    assert "In a run of 5 s, min_pressure is broken" in answer["doubts"][0]


def test_a_peak_that_comes_after_the_run_is_not_confirmed(main):
    case = load(main, {"run.duration": 1.5})
    answer = transient.optimise(case, {BORE: [0.4, 0.5]}, "max_pressure", workers=1)
    assert (answer["values"], answer["verdict"], answer["confirmed"]) == ({BORE: 0.5}, None, False)
    assert f"{michaud(4) * 0.75:.3g} m more in a run twice as long" in answer["doubts"][0]


def test_counts_words_and_heads_are_read(main):
    curve = [[0, 50], [0.1, 40], [0.2, 10]]
    main["pump"] = {"lift": {"from": "upper", "to": "end", "curve": curve}}
    case = load(main, LIMIT)
    vary = {"pump.lift.count": "1..3", "run.friction": "steady,unsteady"}
    choices = Choices.of(case, vary | {"limits.max_pressure": "10m,20m"}, {"pump.lift.count": 5})
    designs = [list(choices.design(point).values()) for point in choices.all_points()]
    assert len(designs) == choices.count == 12
    assert designs[-1] == [3, "unsteady", pytest.approx(20 * case.specific_weight)]
    assert type(designs[-1][0]) is int


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"--vary {BORE}=0.3..0.6", "--minimise: is missing"),
        ("--minimise max_pressure", "--vary: is missing"),
        (f"--vary {BORE}=0.3..0.6 --minimise cots", "did you mean 'cost'"),
        (f"--vary {BORE}=0.3..0.6 --minimise cost", "--price: is missing"),
        (f"--vary {BORE}=0.3..0.6 --price {BORE}=1", "has no limits to meet"),
        (f"--vary {BORE}=0.3..0.6 --price {CLOSURE}=1", "is not varied"),
        (f"--vary {BORE}=0.3..0.6 --price {BORE}=nan", "must be a number"),
        (f"--vary {BORE}=0.3..0.6 --price {BORE}=4/l", "not a unit of length"),
        (f"--vary {BORE}=0.6..0.3 --minimise max_pressure", "from a low value"),
        (f"--vary {BORE}=300..600mm --minimise max_pressure", "give every value its unit"),
        (f"--vary {BORE}=0.3 --minimise max_pressure", "fix one value with --set"),
        (f"--vary {CLOSURE}=1..40 --minimise max_pressure", "lengthen run.duration"),
        ("--vary defaults.pipe.diameter=1..2 --minimise max_pressure", "changes nothing"),
        (f"--vary {BORE}=0.3..0.6 --minimise max_pressure --seed -1", "--seed: must be"),
        (f"--vary {BORE}=0.3..0.6 --minimise max_pressure -o a.toml", "end the name with .json"),
        ("--within 5s", "--stroke: is missing"),
        ("--stroke valve.gate", "--within: is missing"),
        ("--stroke valve.gate --within 5s", "has no valve valve.gate"),
        ("--stroke valve.gate --within 5m", "not a unit of time"),
        (f"--stroke valve.gate --within 5s --vary {BORE}=1..2", "varies only the closure"),
    ],
)
def test_bad_input(main_file, options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command("optimise", main_file, *options.split())
    assert (result.exit_code, words in result.output) == (2, True), result.output
